"""What differs between controllers, and what their panels may have been set to."""

import contextlib

import numpy as np
import pytest

from diodelab.app.bench import Twin, Wirer
from diodelab.instruments import InstrumentError
from diodelab.instruments.links import Link, LinkSettings
from diodelab.instruments.stages import Keithley2510Stage, LakeShoreStage
from diodelab.procedures.config import validate_config
from diodelab.sim.devices import Simulated2510, SimulatedLakeShore
from diodelab.sim.wire import GatewayPort, Server
from diodelab.sim.world import EventClock, Stage

from benches import document, run_on


@contextlib.contextmanager
def served(kind, *arguments, **panel):
    clock = EventClock()
    device = kind(clock, Stage(298.15, 40, 0), np.random.default_rng(0), *arguments)
    vars(device).update(panel)
    server = Server(clock)
    settings = LinkSettings(server.listen(GatewayPort(device)), "@py")
    with server, contextlib.closing(Link(settings, "thermostat", server)) as link:
        yield device, link


@pytest.mark.parametrize(
    ("model", "output", "asked", "panel", "expected"),
    [
        (336, 1, "high", {}, 3),
        (336, 3, "medium", {}, 1),
        (335, 2, "medium", {}, 2),
        (335, 2, "medium", {"voltage_mode": True}, 1),
        (350, 1, 5, {}, 5),
        (340, 1, 4, {"ramp_K_per_min": 2}, 4),
        (331, 1, "low", {}, 1),
    ],
)
def test_a_lake_shore_heats_and_switches_off(model, output, asked, panel, expected):
    with served(SimulatedLakeShore, "B", output, model, **panel) as (device, link):
        stage = LakeShoreStage(link, "B", output, asked)
        stage.set_temperature(323)
        link.clock.sleep(1000)
        assert device.heater_range == expected
        assert stage.temperature() == pytest.approx(323, abs=0.02)
        stage.switch_off()
    assert device.heater_range == 0 and not device.errors
    assert min(np.diff([entry.time for entry in device.log])) >= 0.05


@pytest.mark.parametrize(
    ("model", "output", "asked", "panel", "words"),
    [
        (331, 2, "low", {}, "only output 1"),
        (340, 2, "low", {}, "only output 1"),
        (335, 3, "low", {}, "only output 1 or 2"),
        (336, 1, 4, {}, "3 heater ranges"),
        (336, 1, "low", {"in_celsius": True}, "not in kelvin"),
        (331, 1, "low", {"in_celsius": True}, "not in kelvin"),
    ],
)
def test_a_lake_shore_that_would_heat_wrongly_is_refused(model, output, asked, panel, words):
    with (
        served(SimulatedLakeShore, "A", output, model, **panel) as (device, link),
        pytest.raises(InstrumentError, match=words),
    ):
        LakeShoreStage(link, "A", output, asked)
    assert all("?" in entry.line for entry in device.log)


def test_a_2510_reads_the_temperature_whatever_it_was_left_to_list():
    with served(Simulated2510, elements=["TEMP", "TIME"]) as (_, link):
        assert Keithley2510Stage(link).temperature() == pytest.approx(298.15, abs=0.02)


def test_a_2510_says_why_it_refuses_a_set_point():
    with served(Simulated2510) as (_, link), pytest.raises(InstrumentError, match="-221"):
        Keithley2510Stage(link).set_temperature(363)


@pytest.mark.parametrize(
    "changes",
    [
        {"steps__0__each_temperature__temperatures": ["298K", "363K"]},
        {"bench__thermostat__afterwards": "-5C"},
    ],
)
def test_a_temperature_beyond_a_2510s_limits_is_found_before_the_run(changes):
    with Twin(validate_config(document("dark-temperature", **changes), "test")) as twin:
        twin.devices["thermostat",].limits_C = (0, 50)
        with contextlib.closing(Wirer(twin.config, twin.server, twin)) as wirer:
            assert wirer.connect() is None
    assert "0 °C to 50 °C" in wirer.problems[0]


def test_the_bundled_series_suits_a_2510_as_shipped(tmp_path):
    methods = ["one-diode", "arrhenius"]
    config = validate_config(document("dark-temperature", analysis__methods=methods), "test")
    with Twin(config) as twin:
        twin.devices["thermostat",].limits_C = (0, 50)
        outcome = run_on(twin, config, tmp_path)
    assert outcome.state == "finished"
    (found,) = (result for result in outcome.analysis.results if result.method == "arrhenius")
    assert found.values["activation_energy_eV"] == pytest.approx(1.1, rel=0.01)
