"""The operator's word is final, and a dead PC leaves no cell under bias."""

import pytest

from diodelab.app.bench.twin import Twin

from benches import COARSE, resume_on, run_on, short_config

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


def test_a_bare_output_off_from_another_program_ends_a_hold(tmp_path):
    config = short_config(steps=[HOLD])
    twin = Twin(config)
    at(twin, 20, lambda: twin.meter.receive(":OUTP OFF"))
    with twin:
        outcome = run_on(twin, config, tmp_path)
    assert outcome.state == "failed" and not twin.meter.output_on and twin.clock.now < 32


@pytest.mark.parametrize("step", [HOLD, SLOW_HOLD, TRACK])
def test_a_hold_ends_by_itself_whichever_line_was_the_last(tmp_path, step):
    config = short_config(steps=[step], bench__check_cell=False, bench__reference=None)
    with Twin(config) as twin:
        assert run_on(twin, config, tmp_path).state == "finished"
    lines = [entry.line for entry in twin.meter.log if entry.line != "<device clear>"]
    last_on = max(k for k, line in enumerate(lines) if ":OUTP ON" in line)
    for count in range(last_on + 1, last_on + 6):
        dead = Twin(config)
        with dead:
            for line in lines[:count]:
                dead.server.sleep(0.3, then=lambda line=line, dead=dead: dead.meter.receive(line))
            dead.server.sleep(5)
            assert dead.meter.output_on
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
