"""The self-test passes on a sound bench, and each check fails on a bench with its fault."""

import contextlib
import math

import pytest

from diodelab.app.bench import Twin, wired_bench
from diodelab.instruments.roles import Stopped, SwitchedOff, never
from diodelab.procedures.config import BenchConfig, bundled_configs, load_bench
from diodelab.procedures.selftest import SelfTest, selftest_config
from diodelab.sim.devices.keithley import analog, timing
from diodelab.sim.world import Resistor

from benches import document

SHUTTERED = {"bench__light__shutter": {"line": 1}}


def twin_of(name="thin-film", **changes):
    found = document(name, **changes)
    bench = BenchConfig.model_validate({key: found[key] for key in ("bench", "simulation")})
    return Twin(selftest_config(bench))


def results_on(twin, until=None):
    """By the check's name. It is stopped after the check `until`."""
    results = {}

    def tell(result):
        results[result.check] = result
        if result.check == until:
            raise Stopped

    with twin, wired_bench(twin.config, twin.server, twin) as bench, contextlib.suppress(Stopped):
        SelfTest(bench, twin, never, tell).run()
    assert not twin.meter.output_on
    return results


def failures(results):
    return [name for name, result in results.items() if result.outcome == "fail"]


def assert_gentle(twin):
    applied = twin.meter.trigger.applied
    assert max(abs(point.voltage) for point in applied) < 0.202
    assert max(abs(point.current) for point in applied) <= 0.01


@pytest.mark.parametrize("name", bundled_configs())
def test_it_passes_on_every_bundled_bench(name):
    twin = Twin(selftest_config(load_bench(name)))
    results = results_on(twin)
    assert not failures(results), results
    left_out = {name for name, result in results.items() if result.outcome != "pass"}
    assert len(results) == 16 and left_out <= {"trigger link", "lamp", "shutter"}


@pytest.mark.parametrize("ohms", [10, 1e6])
def test_any_ordinary_resistor_will_do(ohms):
    twin = twin_of("dark-temperature")
    twin.test_loads["resistor"] = Resistor(ohms)
    results = results_on(twin, until="list sweep")
    assert not failures(results) and results["list sweep"].outcome == "pass"
    assert_gentle(twin)


@pytest.mark.parametrize("suns", [0, 0.001, 1])
def test_a_cell_is_noticed_and_takes_no_harm(suns):
    twin = twin_of("silicon", simulation__lamp__stray_suns=suns)
    twin.test_loads = dict.fromkeys(twin.test_loads, twin.cell)
    results = results_on(twin)
    assert failures(results) == ["open", "short", "resistor"]
    assert ("lit cell" if suns else "dark cell") in results["resistor"].seen
    assert not [result for result in results.values() if result.outcome == "pass"]
    applied = twin.meter.trigger.applied
    assert max(abs(point.current) for point in applied) < 1e-4 * 1.01
    assert min(point.voltage for point in applied) > -0.202


def test_a_wrong_load_is_named_and_asked_for_again():
    twin, asked = twin_of(), []
    ask = twin.ask

    def clumsy(request):
        asked.append(request.text)
        return ask(request if len(asked) > 1 else request._replace(value="short"))

    twin.ask = clumsy
    assert results_on(twin, until="open")["open"].outcome == "pass"
    assert asked[1].startswith("The SourceMeter sees a short. Take the cell off")


def test_a_bench_that_does_without_self_ending_holds_passes():
    results = results_on(twin_of(bench__sourcemeter__self_ending_holds=False))
    assert not failures(results) and results["self-ending hold"].outcome == "not applicable"


def test_the_output_key_ends_it():
    twin, results = twin_of(), []

    def press_in_the_list_sweep():
        if results and results[-1].check == "sense leads" and twin.meter.trigger.running:
            twin.server.sleep(0, then=twin.meter.press_output_key)
        return False

    with twin, wired_bench(twin.config, twin.server, twin) as bench, pytest.raises(SwitchedOff):
        SelfTest(bench, twin, press_in_the_list_sweep, results.append).run()
    assert results[-1][:2] == ("list sweep", "fail") and not twin.meter.output_on


def offset_on(function):
    def fault(twin, monkeypatch):
        twin.meter.trigger.calibration._shares[function, 1e-3 if function == "CURR" else 2][1] = 1.5

    return fault


def noise_on(size):
    def fault(twin, monkeypatch):
        convert = analog.convert

        def noisy(value, on, nplc, random):
            hum = 1e-3 * size * math.sin(1000 * twin.clock.now) if on.nominal == size else 0
            return convert(value + hum, on, nplc, random)

        monkeypatch.setattr(analog, "convert", noisy)

    return fault


def loose_sense_lead(twin, monkeypatch):
    twin.test_loads["resistor"].sense_connected = False


def appended_levels_come_first(twin, monkeypatch):
    programme = twin.meter.trigger._programme

    def shuffled(function):
        levels, ranges = programme(function)
        return levels[100:] + levels[:100], ranges

    twin.meter.trigger._programme = shuffled


def slow_conversions(twin, monkeypatch):
    monkeypatch.setattr(timing, "_CONVERSIONS_WITH_AUTOZERO", 3.6)


def deaf_to_abort(twin, monkeypatch):
    meter = twin.meter
    execute, abort = meter.execute, meter.trigger.abort
    meter.trigger.abort = lambda: None if meter.trigger.running else abort()
    meter.execute = lambda line: execute(line.replace(":ABOR", "*WAI"))


def no_automatic_off(twin, monkeypatch):
    run = twin.meter.trigger._run

    def stays_on(levels, ranges):
        yield from run(levels, ranges)
        twin.meter.settings.values["output"] = True

    twin.meter.trigger._run = stays_on


def no_trigger_cable(twin, monkeypatch):
    twin.meter.trigger.linked.clear()


def dead_lamp(twin, monkeypatch):
    twin.lamp.attenuate("fault", 0.0, 0.0)


def shutter_stuck_open(twin, monkeypatch):
    twin.meter.on_digital_change.clear()
    twin.lamp.attenuate("shutter", 1.0, 0.0)


@pytest.mark.parametrize(
    ("check", "fault", "changes", "also"),
    [
        ("current offsets", offset_on("CURR"), {}, []),
        ("current noise", noise_on(1e-2), {}, ["current offsets"]),
        ("voltage offsets", offset_on("VOLT"), {}, []),
        ("voltage noise", noise_on(2), {}, ["voltage offsets"]),
        ("sense leads", loose_sense_lead, {}, []),
        ("list sweep", appended_levels_come_first, {}, []),
        ("timing", slow_conversions, {}, []),
        ("abort", deaf_to_abort, {}, []),
        ("automatic output-off", no_automatic_off, {}, []),
        ("self-ending hold", no_automatic_off, {}, ["automatic output-off"]),
        ("trigger link", no_trigger_cable, {}, []),
        ("lamp", dead_lamp, {}, []),
        ("lamp", dead_lamp, {"bench__reference": None}, []),
        ("lamp", lambda *_: None, {"simulation__lamp__stray_suns": 0.005}, []),
        ("shutter", shutter_stuck_open, SHUTTERED, []),
        ("shutter", shutter_stuck_open, SHUTTERED | {"bench__reference": None}, []),
    ],
)
def test_each_check_fails_on_its_fault(monkeypatch, check, fault, changes, also):
    twin = twin_of(**changes)
    fault(twin, monkeypatch)
    results = results_on(twin, until=check)
    assert set(failures(results)) - set(also) == {check}, results
    assert results[check].cure
    assert_gentle(twin)
