"""Mistakes at the bench are named before a sweep, and the cell stays within its limits."""

import pytest

from diodelab.app.bench.twin import Twin
from diodelab.procedures.running.events import Measured, Notice, Reading
from diodelab.sim.devices import Leads
from diodelab.sim.world import Resistor

from benches import COARSE, IDEAL, SHORT_STEPS, dry_run, list_sweeps, run_on, short_config

DARK, SERIES = ([step] for step in SHORT_STEPS)


def connect(twin, load):
    twin.meter.trigger.loads["FRON"] = load


MISTAKES = {
    "no contact": lambda twin: connect(twin, Resistor()),
    "shorted": lambda twin: connect(twin, Resistor(0.2)),
    "leads are reversed": lambda twin: connect(twin, Leads(twin.cell, reversed=True)),
    "loose or swapped": lambda twin: connect(twin, Leads(twin.cell, sense="swapped")),
    "sense lead is loose": lambda twin: setattr(twin.cell, "sense_connected", False),
}


def refusal(tmp_path, mistake=lambda twin: None, sign=1, **changes):
    config = short_config(**IDEAL | changes)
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
    events = []
    config = short_config(steps=SERIES, analysis__methods=["collection"])
    dry_run(config, tmp_path, on_event=events.append)
    (told,) = [k for k, e in enumerate(events) if isinstance(e, Notice) and "δj/Δjsc" in e.text]
    assert sum(isinstance(event, Measured) for event in events[:told]) == 2
    assert "Steady the lamp" in events[told].text


def test_sense_leads_are_tried_on_a_cell_that_passes_only_nanoamps(tmp_path):
    weak = Resistor(2e7)
    config = short_config(steps=DARK)
    with Twin(config) as twin:
        connect(twin, weak)
        assert run_on(twin, config, tmp_path / "sound").state == "finished"
    weak.sense_connected = False
    assert "sense lead" in refusal(tmp_path / "loose", lambda twin: connect(twin, weak), steps=DARK)


@pytest.mark.parametrize("after_points", [0, 12])
def test_a_sense_lead_that_comes_loose_in_a_series_ends_it(tmp_path, after_points):
    config = short_config(steps=SERIES)
    with Twin(config) as twin:
        hold, held = twin.cell.hold, []

        def loosen(voltage, time):
            held.extend([voltage] if voltage and list(tmp_path.glob("curves/*")) else [])
            twin.cell.sense_connected = len(held) <= after_points
            hold(voltage, time)

        twin.cell.hold = loosen
        outcome = run_on(twin, config, tmp_path)
    assert "sense lead has come loose" in outcome.error and len(outcome.analysis.curves) == 1


def test_a_sense_lead_that_comes_loose_ends_the_tracking(tmp_path):
    config = short_config(steps=[{"track": {"duration_s": 600}}])
    with Twin(config) as twin:

        def loosen(event):
            twin.cell.sense_connected &= not isinstance(event, Reading)

        outcome = run_on(twin, config, tmp_path, loosen)
    assert "sense lead has come loose" in outcome.error and twin.clock.now < 60


def test_a_small_offset_in_the_dark_is_not_taken_for_reversed_leads(tmp_path):
    config = short_config(
        steps=DARK, simulation__cell__dark__gsh_S_cm2=1e-9, simulation__cell__dark__j0_A_cm2=1e-11
    )
    with Twin(config) as twin:
        current = twin.cell.current
        twin.cell.current = lambda *arguments: current(*arguments) + 3e-9
        assert run_on(twin, config, tmp_path).state == "finished"


@pytest.mark.parametrize(("share", "sweeps"), [(0.97, 1), (0.5, 2)])
def test_light_that_changes_between_the_reference_readings(tmp_path, share, sweeps):
    reference = {"kind": "other-terminals", "isc_A": 0.05}
    config = short_config(steps=[{"light": COARSE}], bench__reference=reference)
    with Twin(config) as twin:
        hold = twin.cell.hold

        def dim(voltage, time):
            if voltage == pytest.approx(0.65):  # which only the sweep itself applies
                twin.lamp.transmissions["cloud"] = share
            hold(voltage, time)

        def clear_up(event):
            if isinstance(event, Notice) and "Repeating" in event.text:
                twin.cell.hold, twin.lamp.transmissions["cloud"] = hold, 1

        twin.cell.hold = dim
        (curve,) = run_on(twin, config, tmp_path, clear_up).analysis.curves
    assert sum(len(levels) == 17 for levels in list_sweeps(twin.meter)) == sweeps
    assert any("light changed" in text for text in curve.warnings) == (sweeps == 1)


def test_dim_light_is_read_on_a_range_that_suits_it(tmp_path):
    steps = [{"light": COARSE}, {"light": COARSE | {"suns": 0.01}}]
    outcome, twin = dry_run(short_config(steps=steps), tmp_path)
    assert twin.devices["reference",].settings["CURR.sense_range"] < 0.011
    bright, dim = (" ".join(curve.warnings) for curve in outcome.analysis.curves)
    assert "current range" in dim and "current range" not in bright


def test_the_probes_keep_to_the_step_however_wide_the_limits(tmp_path):
    steps = [{"dark": {"start_V": 0, "stop_V": 0.5, "step_V": 0.05}}]
    limits = {"min_V": -2, "max_V": 2, "current_A": 0.5}
    outcome, twin = dry_run(short_config(steps=steps, device__limits=limits), tmp_path)
    largest = outcome.analysis.curves[0].current.max()
    for _, voltage, current in twin.meter.trigger.applied:
        assert abs(voltage) < 0.501 and abs(current) < 1.01 * largest


def test_an_efficiency_without_a_reference_cell_carries_a_warning(tmp_path):
    config = short_config(steps=[{"light": COARSE}], bench__reference=None)
    assert "No reference cell" in dry_run(config, tmp_path)[0].analysis.curves[0].warnings[0]
