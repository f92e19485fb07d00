"""A lit sweep takes the smallest range that holds it, and loses no point to it."""

from dataclasses import replace

import pytest

from diodelab.app.bench import Twin
from diodelab.instruments.keithley import MODELS
from diodelab.procedures.running.events import Activity
from diodelab.procedures.steps.probes.ranging import Ends, ranges_for
from diodelab.sim.world import Resistor

from benches import COARSE, dry_run, list_sweeps, run_on, short_config

CLOSE = [0.85, 0.9, 0.95, 1.0]
WIDE_LIMIT = {"device__limits__current_A": 1.0}


def ranges(outcome):
    assert outcome.state == "finished", outcome.error
    return [curve.accuracy.current_range_A for curve in outcome.analysis.curves]


@pytest.mark.parametrize(
    ("step", "changes", "expected"),
    [
        ({"light": COARSE}, {}, [0.1]),
        ({"light": COARSE}, {"device__area_cm2": 0.01}, [1e-3]),
        ({"light": COARSE}, {"bench__reference": None}, [0.1]),
        ({"light": COARSE | {"stop_V": 0.8}}, {}, [1]),  # Isc would fit, the forward end not
        ({"light": COARSE | {"start_V": 0.7, "stop_V": -0.1}}, {}, [0.1]),
        ({"light": COARSE | {"current_range_A": 1}}, {}, [1]),
        ({"light": COARSE}, {"bench__check_cell": False}, [1]),
        ({"series": COARSE | {"suns": CLOSE}}, {}, [0.1] * 5),
        # The first level would fit 100 mA, but the brightest does not.
        ({"series": COARSE | {"suns": CLOSE, "stop_V": 0.6}}, {"device__area_cm2": 3.7}, [1] * 5),
        ({"hysteresis": COARSE | {"rate_V_s": 0.5}}, {}, [0.1] * 2),
    ],
)
def test_the_range_of_a_step(tmp_path, step, changes, expected):
    outcome, _ = dry_run(short_config(steps=[step], **WIDE_LIMIT, **changes), tmp_path)
    assert ranges(outcome) == expected
    for curve in outcome.analysis.curves:
        assert not curve.compliance.any() and "outgrew" not in " ".join(curve.warnings)
        # The resolution shows which range the meter really had.
        steps = curve.current / (1e-5 * expected[0])
        assert steps == pytest.approx(steps.round(), abs=1e-3) and (steps.round() % 10).any()


@pytest.mark.parametrize(("limit_A", "probes"), [(0.1, 0), (1.0, 1)])
def test_a_series_is_probed_once_and_only_if_it_can_gain(tmp_path, limit_A, probes):
    steps = [{"series": COARSE | {"suns": CLOSE}}]
    _, twin = dry_run(short_config(steps=steps, device__limits__current_A=limit_A), tmp_path)
    assert list_sweeps(twin.meter).count([0.7, -0.1]) == probes


def test_the_probe_is_brief_gentler_than_the_sweep_and_before_the_rest(tmp_path):
    steps = [{"light": COARSE | {"stop_V": 0.8, "rest_s": 5}}]
    _, twin = dry_run(short_config(steps=steps, **WIDE_LIMIT), tmp_path)
    *_, top, bottom = list(twin.meter.trigger.applied)[:-27]
    settling = list(twin.meter.trigger.applied)[-27:-19]
    first, *_, last = list(twin.meter.trigger.applied)[-19:]
    assert top.current == pytest.approx(0.105) and last.current > 0.15
    assert bottom.time - top.time < 0.04 and first.time - settling[-1].time > 5
    assert settling[-1].time - settling[0].time < 0.1 and settling[-1].voltage < 0


def test_a_sweep_that_outgrows_its_range_is_repeated_whole(tmp_path):
    config = short_config(steps=[{"series": COARSE | {"suns": CLOSE}}], **WIDE_LIMIT)
    with Twin(config) as twin:

        def degrade(event):
            if isinstance(event, Activity) and "0.95 sun" in event.text:
                spec = twin.cell.spec
                twin.cell.spec = replace(spec, lit=replace(spec.lit, i0_A=4 * spec.lit.i0_A))

        outcome = run_on(twin, config, tmp_path, degrade)
    curves = outcome.analysis.curves
    assert ranges(outcome) == [0.1, 0.1, 1, 1, 1]
    assert not any(curve.compliance.any() for curve in curves)
    told = ["outgrew the 0.1 A range" in " ".join(curve.warnings) for curve in curves]
    assert told == [False, False, True, False, False]


def test_a_range_that_was_asked_for_stays_and_its_lost_points_are_told(tmp_path):
    steps = [{"light": COARSE | {"stop_V": 0.8, "current_range_A": 0.1}}]
    outcome, _ = dry_run(short_config(steps=steps, **WIDE_LIMIT), tmp_path)
    assert ranges(outcome) == [0.1]
    assert "end of a fixed range" in " ".join(outcome.analysis.curves[0].warnings)


def test_tracking_reads_on_the_range_of_its_current(tmp_path):
    steps = [{"track": {"duration_s": 5}}]
    outcome, twin = dry_run(short_config(steps=steps, **WIDE_LIMIT), tmp_path)
    assert twin.meter.settings["CURR.sense_range"] == pytest.approx(0.105)
    assert not any("limit" in text for text in outcome.analysis.holds[0].warnings)


@pytest.mark.parametrize(
    ("photocurrent", "expected"),
    [(0.2, [0.1, 1, 1, 1]), (0.09, [0.1] * 4), (0.02, [0.01, *[0.1] * 3])],
)
def test_only_a_level_far_from_the_others_gets_its_own_range(photocurrent, expected):
    """At 0.2 A, half a sun would fit 100 mA too, but is close to 0.7 sun."""
    levels = [0.1, 0.5, 0.7, 1.0]
    found = ranges_for(levels, Ends(1.0, photocurrent, 0.001), 1.0, MODELS["2400"])
    assert [found[suns] for suns in levels] == expected


@pytest.mark.parametrize(
    ("model", "amps", "nplc", "offset"),
    [
        ("2400", 1e-6, 1, 300e-12),
        ("2420", 1e-6, 1, 700e-12),
        ("2400", 0.105, 1, 6e-6),
        ("2400", 0.106, 1, 570e-6),
        ("2400", 0.1, 0.1, 11e-6),
        ("2400", 1, 0.01, 5.57e-3),
        ("2410", 0.015, 1, 1.2e-6),
        ("2420", 2, 10, 1.71e-3),
    ],
)
def test_the_offsets_are_the_data_sheets(model, amps, nplc, offset):
    assert MODELS[model].current_offset(amps, nplc) == pytest.approx(offset)


@pytest.mark.parametrize("seed", range(4))
def test_a_coarse_ranges_offset_is_not_taken_for_a_cell(tmp_path, seed):
    steps = [{"light": COARSE}]
    config = short_config(steps=steps, device__limits__current_A=0.11, simulation__seed=seed)
    with Twin(config) as twin:
        twin.meter.connect("front", Resistor())
        assert "no contact" in run_on(twin, config, tmp_path).error
