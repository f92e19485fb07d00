"""Mistakes at the bench are named before a sweep, and the cell stays within its limits."""

import pytest

from diodelab.app._twin import Twin
from diodelab.procedures._events import Notice
from diodelab.sim._cell import Resistor

from benches import COARSE, SHORT_STEPS, dry_run, run_on, short_config

DARK, SERIES = ([step] for step in SHORT_STEPS)


class Reversed:
    sense_connected = True

    def __init__(self, cell):
        self.cell, self.hold = cell, cell.hold

    def current(self, voltage, time, four_wire):
        return -self.cell.current(-voltage, time, four_wire)


def connect(twin, load):
    twin.meter.trigger.loads["FRON"] = load


MISTAKES = {
    "no contact": lambda twin: connect(twin, Resistor()),
    "shorted": lambda twin: connect(twin, Resistor(0.2)),
    "leads are reversed": lambda twin: connect(twin, Reversed(twin.cell)),
    "sense lead is loose": lambda twin: setattr(twin.cell, "sense_connected", False),
}


def refusal(tmp_path, mistake=lambda twin: None, sign=1, **changes):
    config = short_config(**changes)
    with Twin(config) as twin:
        twin.server.least_timeout_s = 0.5
        mistake(twin)
        outcome = run_on(twin, config, tmp_path)
    assert outcome.state == "failed" and not outcome.analysis.curves
    assert not twin.meter.output_on and not outcome.unsafe
    for _, voltage, current in twin.meter.trigger.applied:
        assert -0.5001 <= sign * voltage <= 0.8 and abs(current) <= 0.1
    return outcome.error


@pytest.mark.parametrize(
    "changes", [{"steps": DARK}, {"steps": SERIES}, {"steps": SERIES, "bench__reference": None}]
)
@pytest.mark.parametrize("name", MISTAKES)
def test_wiring_mistakes(tmp_path, name, changes):
    assert name in refusal(tmp_path, MISTAKES[name], -1 if "reversed" in name else 1, **changes)


@pytest.mark.parametrize(
    ("share", "changes", "words"),
    [
        (0, {}, "lamp is off"),
        (0, {"bench__reference": None}, "lamp is off"),
        (0.5, {}, "wrong level"),
    ],
)
def test_lamp_mistakes(tmp_path, share, changes, words):
    def dim(twin):
        twin.lamp.transmissions["forgotten"] = share

    assert words in refusal(tmp_path, dim, steps=SERIES, **changes)


def test_a_missing_trigger_cable_is_found_before_the_first_sweep(tmp_path):
    assert "trigger link cable" in refusal(
        tmp_path, lambda twin: twin.meter.trigger.linked.clear(), steps=SERIES, bench__retries=0
    )


def test_an_open_interlock_or_an_overheated_unit_is_named(tmp_path):
    def open_door(twin):
        twin.meter.settings.values["output_enable"], twin.meter.enable_line_closed = True, False

    assert "blocked by output enable" in refusal(
        tmp_path / "a", open_door, bench__sourcemeter__model=2420
    )
    assert "Over-Temp" in refusal(
        tmp_path / "b", lambda twin: setattr(twin.meter, "overheated", True)
    )


def test_light_in_a_dark_sweep(tmp_path):
    assert "Light leaks" in refusal(tmp_path / "a", steps=DARK, simulation__lamp__stray_suns=0.01)
    outcome, _ = dry_run(
        short_config(steps=DARK, simulation__lamp__stray_suns=3e-4), tmp_path / "b"
    )
    assert "Light leaks" in outcome.analysis.curves[0].warnings[0]


def test_a_current_limit_is_held_and_its_points_are_marked(tmp_path):
    steps = [{"dark": COARSE}, {"dark": COARSE | {"current_range_A": 1e-3}}]
    outcome, twin = dry_run(short_config(steps=steps, device__limits__current_A=0.005), tmp_path)
    assert max(point.current for point in twin.meter.trigger.applied) <= 0.005
    assert [int(curve.compliance.sum()) for curve in outcome.analysis.curves] == [3, 6]


@pytest.mark.parametrize(("warming", "drifted"), [(0, False), (3, True)])
def test_the_first_intensity_is_repeated_and_drift_is_told(tmp_path, warming, drifted):
    events = []
    config = short_config(
        steps=SERIES, steps__0__series__step_V=0.01, simulation__cell__warming_K_per_min=warming
    )
    outcome, _ = dry_run(config, tmp_path, on_event=events.append)
    assert outcome.analysis.curves[-1].label == "0.85 sun again"
    assert any(isinstance(e, Notice) and "drifted" in e.text for e in events) == drifted
    assert any("Voc by -" in text for text in outcome.analysis.figures[-1].warnings) == drifted


def test_the_noise_ratio_is_told_after_the_second_intensity(tmp_path):
    told = []

    def on_event(event):
        if isinstance(event, Notice) and "δj/Δjsc" in event.text:
            told.append((len(list(tmp_path.glob("curves/*"))), event.text))

    dry_run(
        short_config(steps=SERIES, analysis__methods=["collection"]), tmp_path, on_event=on_event
    )
    ((files, text),) = told
    assert files == 2 and "Steady the lamp" in text
