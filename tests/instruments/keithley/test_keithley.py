"""The driver, through pyvisa-py, against the simulated instrument."""

import contextlib

import numpy as np
import pytest
from pymeasure.instruments.keithley import Keithley2400

from diodelab.instruments import InstrumentError, KeithleySourceMeter, Sweep, Wiring
from diodelab.instruments.keithley.commands import HOLD_LASTS_S, longest_time
from diodelab.instruments.keithley.models import MODELS
from diodelab.instruments.keithley.replies import parse_readings
from diodelab.instruments.links.link import Link, LinkSettings
from diodelab.instruments.roles import WallClock
from diodelab.instruments.roles.errors import Stopped
from diodelab.sim.world import Resistor

from benches import commands, served_keithley

RAMP = Sweep(tuple(np.linspace(0, 1, 11)), limit=0.02)


@contextlib.contextmanager
def driven(model="2400", load=None, wiring=None):
    with served_keithley(model, load) as (device, server, address):
        link = Link(LinkSettings(address, "@py"), "SourceMeter", server)
        with contextlib.closing(link):
            meter = KeithleySourceMeter(link, wiring)
            meter.prepare()
            yield meter, device


@pytest.mark.parametrize("model", MODELS)
def test_every_model_sweeps_at_the_corners_of_its_envelope(model):
    with driven(model, Resistor(1e5)) as (meter, device):
        assert isinstance(meter, Keithley2400)
        found = meter.model
        assert found.name == model
        corners = [(found.corner_V * 1.05, found.max_current), (found.max_voltage, found.corner_A)]
        for volts, amps in [*corners, (1e-4, found.current_ranges[0] / 1000), corners[0]]:
            for measure_range in (amps, None):
                readings = meter.sweep(Sweep((0, volts), amps, measure_range))
                assert readings.voltage[1] == pytest.approx(volts, rel=1e-3, abs=1e-5)
        assert not device.errors


def test_a_2420_gives_three_amps_and_a_2400_refuses():
    sweep = Sweep((0, 2.9), limit=3)
    with driven("2420", Resistor(1)) as (meter, _):
        assert meter.sweep(sweep).current[1] == pytest.approx(2.9, rel=1e-4)
        meter.compliance_current = 3.1
        assert meter.compliance_current == 3.1
    with driven("2400") as (meter, device):
        with pytest.raises(ValueError, match="beyond the 1.05 A of a 2400"):
            meter.sweep(sweep)
        assert ":OUTP ON" not in commands(device)


def test_a_long_list_keeps_every_point_with_its_time_and_status():
    levels = tuple(np.linspace(-1, 1, 2500).round(4))
    with driven() as (meter, device):
        readings = meter.sweep(Sweep(levels, 0.02, 0.02, nplc=0.1))
        assert commands(device).count(":INIT") == 1
    assert readings.current == pytest.approx(np.array(levels) / 100, abs=2e-5)
    assert (np.diff(readings.time) > 0).all()
    assert (readings.status & 1 << 22).all()


@pytest.mark.parametrize("limits", [{"limit": 0.0055}, {"limit": 0.1, "measure_range": 1e-3}])
def test_limited_points_are_marked_and_show_their_real_voltage(limits):
    with driven() as (meter, _):
        readings = meter.sweep(Sweep(RAMP.levels, **limits))
    ceiling = min(limits["limit"], 1.05 * limits.get("measure_range", 1))
    assert readings.limited.tolist() == [level / 100 > ceiling for level in RAMP.levels]
    assert readings.voltage[-1] == pytest.approx(100 * ceiling, rel=1e-3)


def test_two_wires_and_the_rear_terminals():
    with driven(wiring=Wiring(wires=2, terminals="rear")) as (meter, _):
        readings = meter.sweep(RAMP)
    assert not (readings.status & (1 << 22 | 4)).any()
    assert abs(readings.current[-1]) < 1e-9, "the resistor is on the front terminals"


def test_reading_the_current_leaves_the_compliance_alone():
    with driven() as (meter, _):
        meter.compliance_current = 0.02
        meter.source_voltage = 1
        with pytest.raises(InstrumentError, match="switch the output on"):
            _ = meter.current
        meter.enable_source()
        assert meter.current == pytest.approx(0.01, rel=1e-3)
        assert meter.compliance_current == 0.02


def test_a_refused_setting_keeps_the_output_off():
    with driven() as (meter, device):
        with pytest.raises(InstrumentError, match="-222"):
            meter.sweep(Sweep(RAMP.levels, 0.02, nplc=20))
        assert ":OUTP ON" not in commands(device)
        assert len(meter.sweep(RAMP).voltage) == 11


@pytest.mark.parametrize("failure", [Stopped, KeyboardInterrupt, ZeroDivisionError])
def test_the_output_is_off_after_any_exit_in_mid_sweep(failure):
    with driven() as (meter, device):

        def fail_after_three_points():
            if len(device.trigger.readings) >= 3:
                assert device.output_on
                raise failure

        with pytest.raises(failure):
            meter.sweep(Sweep(RAMP.levels * 20, 0.02), fail_after_three_points)
        assert not device.output_on
        assert len(device.trigger.readings) < 30


def test_a_hold_steps_within_its_span_and_ends_off():
    with driven() as (meter, device):
        with (
            pytest.raises(ValueError, match="outside"),
            meter.holding(Sweep((0.1, 0.5), 0.02)) as read,
        ):
            assert read(0.3).current[0] == pytest.approx(0.003, rel=1e-3)
            read(0.6)
        assert not device.output_on


def test_the_timeout_covers_the_worst_autoranging():
    sweep = Sweep((1e-5, 10.0) * 10, 0.2, delay_s=0.01)
    with driven() as (meter, _):
        assert meter.sweep(sweep).time[-1] < longest_time(sweep, 50)


@pytest.mark.parametrize(
    "reply",
    [
        "+1.000000E-01,+1.000000E-03,+1.000000E+00",
        "+1.000000E-01,+1.000000E-03,+1.000000E+00,+2.3556",
        "+1.000000E-01,+1.0000700E-03,+1.000000E+00,+2.355600E+04",
        "+1.000000E-01,+1.000000E-03,+1.000000E+00,+2.150800E+04",
        "+1.000000E-01,nan,+1.000000E+00,+2.355600E+04",
    ],
)
def test_a_garbled_reply_is_never_taken_for_readings(reply):
    assert (
        parse_readings("+1.000000E-01,+1.000000E-03,+1.000000E+00,+2.355600E+04", 1).current == 1e-3
    )
    with pytest.raises(ValueError, match="values|malformed|status"):
        parse_readings(reply, 1)


@pytest.mark.parametrize("refused", [False, True])
def test_old_readings_are_not_taken_for_a_sweep_that_never_started(refused):
    with driven() as (meter, device):
        meter.sweep(RAMP)
        receive = device.receive
        spoilt = (lambda line: line + "X") if refused else (lambda line: "*WAI")
        device.receive = lambda line: receive(spoilt(line) if line.endswith(":INIT") else line)
        with pytest.raises(InstrumentError, match="Undefined header" if refused else "was lost"):
            meter.sweep(RAMP)
        assert not device.output_on


@pytest.mark.parametrize(("model", "volts"), [("2400", 20), ("2420", 6), ("2440", 4)])
def test_a_source_without_its_sense_leads_stops_at_the_lowest_overvoltage_limit(model, volts):
    load = Resistor(1e6)
    load.sense_connected = False
    with driven(model, load) as (meter, device):
        assert meter.sweep(RAMP).limited.all()
        assert max(point.voltage for point in device.trigger.applied) == volts


def test_old_firmware_that_knows_neither_name_of_the_interlock_still_sweeps(caplog):
    with served_keithley() as (device, server, address):
        model, server.least_timeout_s = device.settings.model, 0.3
        device.settings.model = model._replace(identity=model.identity.replace("C31", "C22"))
        receive = device.receive
        device.receive = lambda line: receive(line.replace(":OUTP:ENAB", ":UNKNOWN"))
        with contextlib.closing(Link(LinkSettings(address, "@py"), "SourceMeter", server)) as link:
            meter = KeithleySourceMeter(link)
            meter.prepare()
            assert meter.sweep(RAMP).current[-1] == pytest.approx(0.01, rel=1e-3)
    assert "interlock setting cannot be read" in caplog.text


@pytest.mark.parametrize("model", ["2400", "2401"])
def test_the_interlock_outlives_the_reset(model):
    with driven(model) as (meter, device):
        device.settings.values["output_enable"] = True
        device.open_interlock()
        meter.prepare()
        with pytest.raises(InstrumentError, match="blocked by output enable"):
            meter.sweep(RAMP)


@pytest.mark.parametrize(
    ("model", "volts", "limit"),
    [("2420", 4.1, 12), ("2400", 19, 40), ("2440", 2.5, 8), ("2401", 20, 21), ("2410", 30, 40)],
)
def test_the_overvoltage_limit_is_the_next_step_up(model, volts, limit):
    with driven(model, Resistor(1e6)) as (meter, device):
        assert not meter.sweep(Sweep((0, volts), 1e-3)).limited.any()
        assert device.settings["overvoltage"] == limit


@pytest.mark.parametrize("measure_range", [0.02, None])
@pytest.mark.parametrize("point", [1, 10, 11])
def test_a_stop_acts_within_a_second_at_any_point(measure_range, point):
    sweep = Sweep(
        (1, 0.1, 0.01, 1e-3, 1e-4, 0, 1e-4, 1e-3, 0.01, 0.1, 0.5, 1),
        0.02,
        measure_range,
        delay_s=20,
    )
    with driven() as (meter, device):
        meter.link.clock.poll_interval_s = 0.5
        with pytest.raises(Stopped):
            meter.sweep(sweep, lambda: len(device.trigger.readings) >= point)
        assert len(device.trigger.readings) == point and not device.output_on
        assert device.clock.now - device.trigger.applied[-1].time < 1 or not measure_range


def test_firmware_with_known_faults_is_warned_of(caplog):
    with driven() as (meter, _):
        assert "firmware" not in caplog.text
        meter.identity = meter.identity.replace("C31", "C27")
        meter.prepare()
    assert "firmware C27" in caplog.text


def test_a_lost_reply_is_given_up_before_a_self_ending_hold_runs_out():
    with driven() as (meter, _), meter.holding(Sweep((0.1,), 0.02), self_ending=True) as read:
        clock, allowed = meter.link.clock, []
        real_seconds = clock.real_seconds
        clock.real_seconds = lambda seconds: allowed.append(seconds) or real_seconds(seconds)
        read(0.1)
        assert WallClock().real_seconds(max(allowed)) < HOLD_LASTS_S - 2
