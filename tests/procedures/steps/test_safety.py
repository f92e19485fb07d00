"""The operator's word is final, and a dead PC leaves no cell under bias; and what the cell has
between readings."""

import numpy as np
import pytest

from diodelab.app.bench.twin import Twin

from benches import COARSE, SHORT_STEPS, dry_run, resume_on, run_on, short_config
from faults import LINKS

HOLD = {"hold": {"at": 0.4, "duration_s": 40}}
SLOW_HOLD = {"hold": {"at": "voc", "duration_s": 120, "interval_s": 60}}
TRACK = {"track": {"duration_s": 40}}
SLOW_SWEEP = {"dark": COARSE | {"delay_s": 2}}


def at(twin, seconds, action):
    twin.clock.call_after(seconds, action, background=True)


def watch_output(twin):
    """The list, which grows, of the times [s] at which the output was driven while on."""
    times, drive = [], twin.meter.trigger.drive

    def watched(*level):
        drive(*level)
        if twin.meter.output_on:
            times.append(twin.clock.now)

    twin.meter.trigger.drive = watched
    return times


def lift_the_lid(meter):
    meter.open_interlock()
    meter.enable_line_closed = True


def switch_off_remotely(meter):
    meter.receive(":ABOR")
    meter.receive(":OUTP OFF")


@pytest.mark.parametrize("step", [HOLD, SLOW_HOLD, TRACK, SLOW_SWEEP])
@pytest.mark.parametrize(
    "act", [lambda meter: meter.press_output_key(), lift_the_lid, switch_off_remotely]
)
def test_an_output_that_somebody_switched_off_stays_off(tmp_path, step, act):
    config = short_config(steps=[step, {"dark": COARSE}])
    twin = Twin(config)
    twin.meter.settings.values["output_enable"] = True
    times = watch_output(twin)
    at(twin, 20, lambda: act(twin.meter))
    with twin:
        outcome = run_on(twin, config, tmp_path)
        assert outcome.state == "failed" and "was switched off" in outcome.error
        assert not outcome.unsafe and not twin.meter.output_on and max(times) < 20.3
        assert resume_on(twin, config, tmp_path).state == "finished"


@pytest.mark.parametrize("link", ["gateway", "prologix"])
def test_a_bare_output_off_from_another_program_ends_a_hold(tmp_path, link):
    """A device clear would throw that command away, as it waits for the countdown."""
    step = {"hold": {"at": "voc", "duration_s": 10, "interval_s": 0.2}}
    quick = {"bench__check_cell": False, "bench__light__settle_s": 0}
    config = short_config(steps=[step], **quick, **LINKS[link])
    twin = Twin(config, speed=10)  # at full speed the countdown would outrun every timeout
    twin.server.least_timeout_s = 0.3
    at(twin, 5, lambda: twin.meter.receive(":OUTP OFF"))
    with twin:
        outcome = run_on(twin, config, tmp_path)
    assert outcome.state == "failed" and "left off" in outcome.error and not twin.meter.output_on


@pytest.mark.parametrize("mark", [":OUTP ON", ":READ?"])
def test_the_key_wins_just_before_a_countdown_starts(tmp_path, mark):
    """The countdown's `:INIT` switches on again, so the output is then found on."""
    config = short_config(steps=[HOLD], bench__check_cell=False)
    twin, presses = Twin(config), []
    meter, change = twin.meter, twin.meter.settings.change

    def pressing(name, value):
        change(name, value)
        if name == "auto_off" and value and mark in meter.log[-1].line and not presses:
            presses.append(twin.clock.now)
            meter.press_output_key()

    meter.settings.change = pressing
    times = watch_output(twin)
    with twin:
        outcome = run_on(twin, config, tmp_path)
    assert outcome.state == "failed" and "was switched off" in outcome.error
    assert not meter.output_on and max(times) < presses[0] + 0.1


@pytest.mark.parametrize("step", [HOLD, SLOW_HOLD, TRACK])
def test_a_hold_ends_by_itself_whichever_line_was_the_last(tmp_path, step):
    config = short_config(steps=[step], bench__check_cell=False, bench__reference=None)
    with Twin(config) as twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    lines = [entry.line for entry in twin.meter.log if entry.line != "<device clear>"]
    last_on = max(k for k, line in enumerate(lines) if ":OUTP ON" in line)
    last_read = max(k for k, line in enumerate(lines) if ":READ?" in line)
    for count in [*range(last_on + 1, last_on + 6), last_read + 2]:
        dead = Twin(config)
        with dead:
            for line in lines[: min(count, last_on + 5)] + lines[last_read + 1 : count]:
                dead.server.sleep(0.3, then=lambda line=line, dead=dead: dead.meter.receive(line))
            dead.server.sleep(5)
            assert dead.meter.output_on or count > last_read
            dead.server.sleep(4.5)
            assert not dead.meter.output_on


def test_a_pc_that_wakes_up_does_not_switch_on_again(tmp_path):
    config = short_config(steps=[HOLD])
    with Twin(config) as twin:

        def doze():
            if 20 < twin.clock.now < 30:
                twin.server.sleep(25)

        outcome = run_on(twin, config, tmp_path, should_stop=doze)
    assert outcome.state == "failed" and "ended by itself" in outcome.error
    assert not twin.meter.output_on


def test_a_dry_run_can_press_the_key_and_miswire_the_cell(tmp_path):
    for words, changes in {
        "was switched off": {"simulation__output_key_at_s": [20]},
        "leads are reversed": {"simulation__leads__reversed": True},
        "loose or swapped": {"simulation__leads__sense": "swapped"},
    }.items():
        assert words in dry_run(short_config(steps=[HOLD], **changes), tmp_path / words)[0].error


@pytest.mark.parametrize("step", [SLOW_HOLD, TRACK, SHORT_STEPS[1]])
@pytest.mark.parametrize("max_V", [0.8, 0.5])
def test_a_lit_cell_is_never_loaded_while_its_voc_is_read(tmp_path, step, max_V):
    if "series" in step:
        step = {"series": step["series"] | {"stop_V": max_V}}
    config = short_config(steps=[step], device__limits__max_V=max_V)
    twin = Twin(config)
    trigger, currents = twin.meter.trigger, []
    drive = trigger.drive

    def watched(*level):
        drive(*level)
        if twin.meter.output_on and twin.meter.settings["source"] == "CURR":
            currents.append(trigger.standing_point().current)

    trigger.drive = watched
    with twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    assert currents and not any(currents)


@pytest.mark.parametrize("sense", ["swapped", "loose"])
@pytest.mark.parametrize("max_V", [0.25, 0.3, 0.35])
def test_trying_the_sense_leads_keeps_a_dark_cell_within_its_limits(tmp_path, sense, max_V):
    """The sweep ends at `max_V`, where the cell takes less than the current that is sourced."""
    config = short_config(
        steps=[{"dark": COARSE | {"stop_V": max_V}}],
        device__limits__max_V=max_V,
        device__limits__current_A=0.5,
        simulation__leads__sense=sense,
    )
    outcome, twin = dry_run(config, tmp_path)
    assert "loose or swapped" in outcome.error
    assert max(point.voltage for point in twin.meter.trigger.applied) < max_V + 1e-3


def test_reversed_leads_stop_a_dark_sweep_though_min_V_hides_the_diode(tmp_path):
    dark = {"dark": COARSE | {"stop_V": 0.8}}
    changes = {"device__limits__min_V": -0.1, "simulation__leads__reversed": True}
    outcome, twin = dry_run(short_config(steps=[dark], **changes), tmp_path)
    assert outcome.state == "failed" and "reversed" in outcome.error
    assert len({round(p.voltage, 2) for p in twin.meter.trigger.applied if p.voltage > 0.11}) == 1


def test_a_hold_at_isc_is_a_short_circuit_from_its_start(tmp_path):
    config = short_config(steps=[{"hold": {"at": "isc", "duration_s": 3}}])
    twin, volts = Twin(config), []
    hold = twin.cell.hold

    def watched(voltage, time):
        hold(voltage, time)
        if twin.meter.output_on and twin.meter.settings["source"] == "VOLT":
            volts.append(voltage)

    twin.cell.hold = watched
    with twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    assert max(volts) <= 0.05


OTHER_TERMINALS = {"bench__reference": {"kind": "other-terminals", "isc_A": 0.06}}
SOAKED = {
    "hysteresis": {"start_V": 0.6, "stop_V": 0, "step_V": 0.05, "rate_V_s": 0.1, "soak_s": 30}
}


@pytest.mark.parametrize("step", [SOAKED, {"light": COARSE | {"suns": 1, "rest_s": 30}}])
@pytest.mark.parametrize("changes", [{}, OTHER_TERMINALS, {"bench__check_cell": False}])
def test_a_cell_that_is_to_rest_shorted_does(tmp_path, step, changes):
    config = short_config(steps=[step], bench__sourcemeter__off_state="short", **changes)
    twin, found = Twin(config), []
    trigger = twin.meter.trigger
    at(
        twin,
        20,
        lambda: found.extend([trigger.load, twin.meter.output_on, trigger.standing_point()]),
    )
    with twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    load, is_on, point = found
    assert load is twin.cell and not is_on and point.voltage == 0 and point.current < -0.01


def test_a_soaked_cell_is_not_shorted_before_its_first_point(tmp_path):
    config = short_config(steps=[SOAKED])
    twin, biases = Twin(config), []
    twin.cell.hold = lambda voltage, time: biases.append(voltage) if time > 30 else None
    with twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    assert next(volts for volts in biases if volts is not None) == pytest.approx(0.6)


@pytest.mark.parametrize("cause", ["arming", "set-up"])
def test_a_stray_trigger_pulse_never_shifts_the_reference(tmp_path, cause):
    config = short_config(steps=[{"light": COARSE | {"suns": 1}}], bench__check_cell=False)
    twin = Twin(config)
    reference = twin.devices["reference",]
    device, mark = (reference, ";:INIT") if cause == "arming" else (twin.meter, ":TRIG:OLIN")
    receive, strays = device.receive, [1] * (1 if cause == "arming" else 9)

    def with_a_pulse(line):
        receive(line)
        if mark in line and strays:
            at(
                twin,
                0.008,
                lambda: reference.trigger.receive_pulse(config.bench.reference.trigger_line),
            )
            strays.pop()

    device.receive = with_a_pulse
    with twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    times = [
        [point.time for point in unit.trigger.applied][-17:] for unit in (twin.meter, reference)
    ]
    np.testing.assert_allclose(*times, atol=1e-3)
    assert ("stray" in (tmp_path / "run.log").read_text(encoding="utf-8")) == (cause == "arming")


def test_linked_units_on_different_mains_are_refused_at_once(tmp_path):
    config = short_config()
    with Twin(config) as twin:
        twin.devices["reference",].settings.values["mains"] = 60
        with pytest.raises(RuntimeError, match="50 Hz.*60 Hz"):
            run_on(twin, config, tmp_path)


def as_a_2450(device):
    listeners = device.on_digital_change
    device.__init__(device.clock, "2450", *device.trigger.loads.values(), device.trigger.random)
    device.on_digital_change = listeners


@pytest.mark.parametrize("shutter", [None, {"line": 1}])
def test_a_2450_in_emulation_has_one_port_for_the_link_or_a_shutter(tmp_path, shutter):
    config = short_config(steps=[{"light": COARSE | {"suns": 1}}], bench__light__shutter=shutter)
    twin = Twin(config)
    reference = twin.devices["reference",]
    for unit in (twin.meter, reference):
        as_a_2450(unit)
    twin.meter.link_triggers(reference)
    with twin:
        outcome = run_on(twin, config, tmp_path)
    assert "2450" in outcome.error if shutter else outcome.state == "finished"
