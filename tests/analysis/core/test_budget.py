"""Each part of the budget against what that error really does to a computed cell."""

import math
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import (
    Accuracy,
    Curve,
    analyze_curves,
    curve_figures,
    fit_cell,
    fit_one_diode,
)
from diodelab.analysis.core import current_errors, voltage_range

from flawed_cells import CELLS

CELL = CELLS["silicon"]
GRID = np.arange(-0.25, 0.7201, 0.005)
BOUND = math.sqrt(3)
METER = Accuracy(meter="2400", nplc=1, current_range_A=0)


def lit(cell=CELL, suns=1.0, **known):
    known = {"temperature_K": 298.15, "area_cm2": 1.0, "irradiance": 1000} | known
    return Curve(GRID, cell.current(GRID, suns), **known)


def dark(random, voltage=GRID, current=None):
    current = CELL.current(GRID) if current is None else current
    noisy = current + np.hypot(3e-5 * current, 1e-11) * random.standard_normal(len(GRID))
    return Curve(voltage, noisy, temperature_K=298.15, area_cm2=1.0, kind="dark", accuracy=METER)


def misread(random):
    """The dark curve through a meter with errors anywhere within its data sheet."""
    exact = dark(random)
    errors, volts = current_errors([exact]), voltage_range(exact)
    current = CELL.current(GRID) + random.uniform(-BOUND, BOUND, len(errors)) @ errors
    offset, gain = random.uniform(-BOUND, BOUND, 2) * (volts.offset, volts.gain)
    return dark(random, GRID * (1 + gain) + offset, current)


@pytest.mark.parametrize(
    ("accuracy", "amps", "gain", "offset"),
    [
        (METER, 5e-7, 0.029e-2, 300e-12),
        (METER, 0.104, 0.055e-2, 6e-6),
        (METER, 0.106, 0.22e-2, 570e-6),
        (replace(METER, meter="2420"), 0.106, 0.066e-2, 570e-6),
        (replace(METER, meter="2420"), 5e-7, 0.027e-2, 700e-12),
        (replace(METER, meter="2410"), 0.015, 0.035e-2, 1.2e-6),
        (replace(METER, meter="2440"), 2.0, 0.1e-2, 3.42e-3),
        (replace(METER, current_range_A=0.1), 1e-3, 0.055e-2, 6e-6),
        (replace(METER, nplc=0.1), 0.05, 0.055e-2, 6e-6 + 5e-6),
        (replace(METER, nplc=0.01), 0.5, 0.22e-2, 570e-6 + 5e-3),
    ],
)
def test_the_data_sheet(accuracy, amps, gain, offset):
    errors = current_errors([Curve([0.5], [amps], accuracy=accuracy)])
    assert BOUND * errors[:, 0] == pytest.approx([gain * amps, offset], rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("source", "changed", "names"),
    [
        ("temperature", lit(replace(CELL, warming=lambda *_: 1.0)), ("voc_V", "ff", "efficiency")),
        ("irradiance", lit(suns=1.05), ("isc_A", "voc_V", "efficiency")),
        ("area", lit(area_cm2=1.01), ("jsc_mA_cm2", "efficiency")),
    ],
)
def test_the_conditions_move_the_figures_as_the_budget_says(source, changed, names):
    figures, moved = curve_figures(lit()), curve_figures(changed)
    for name in names:
        shift = abs(getattr(moved, name) - getattr(figures, name))
        assert figures.budget[name][source] == pytest.approx(shift, rel=0.2), name


def test_more_light_costs_a_resistive_cell_its_fill_factor():
    cell = replace(CELL, rs=3.0)
    figures, moved = curve_figures(lit(cell)), curve_figures(lit(cell, 1.05))
    assert figures.budget["ff"]["irradiance"] == pytest.approx(figures.ff - moved.ff, rel=0.15)


def test_a_dim_cell_driven_far_forward_is_not_taken_to_be_on_one_range():
    figures = curve_figures(lit(replace(CELL, gsh=1e-7), suns=5e-4, kind="light"))
    assert figures.budget["isc_A"]["instrument"] < 0.005 * figures.isc_A


def test_a_barrier_is_not_taken_for_a_resistance_that_spares_the_efficiency():
    s_shape = -0.02 / (1 + np.exp((GRID - 0.4) / 0.04)) + 1e-9 * np.expm1(GRID / 0.045)
    curve = replace(lit(), current=s_shape)
    figures = curve_figures(curve)
    assert "s-shaped" in curve.findings
    assert figures.budget["efficiency"]["irradiance"] >= 0.05 * figures.efficiency


def test_a_kelvin_moves_the_junction_as_the_budget_says():
    random = np.random.default_rng(0)
    warm = replace(CELL, warming=lambda *_: 1.0).current(GRID)
    result, moved = fit_cell([dark(random)]), fit_cell([dark(random, current=warm)])
    for name in ("n", "i0_A"):
        shift = abs(moved.values[name] - result.values[name])
        assert result.budget[name]["temperature"] == pytest.approx(shift, rel=0.15, abs=0)


@pytest.mark.parametrize("method", [fit_cell, fit_one_diode])
def test_a_meter_within_its_data_sheet_is_no_misfit_and_is_covered(method):
    random = np.random.default_rng(0)
    results = [method(misread(random)) for _ in range(40)]
    assert sum(bool(result.terms or result.doubts) for result in results) <= 2
    for name, truth in (("n", CELL.n), ("i0_A", CELL.i0), ("rs_ohm", CELL.rs)):
        error = np.sqrt(np.mean([(result.values[name] - truth) ** 2 for result in results]))
        parts = [result.budget[name] for result in results]
        stated = np.median([math.hypot(own["instrument"], own["noise"]) for own in parts])
        assert 0.6 < error / stated < 1.6, name


def test_stated_uncertainties_replace_the_assumed_ones():
    stated = Accuracy(temperature_K=0.1, area=0.002, irradiance=0.01, meter="2400")
    document = analyze_curves(
        [lit(), lit(accuracy=Accuracy(has_reference=True)), lit(accuracy=stated)],
        methods=["cell-model"],
    ).to_dict()
    shares = [
        each["uncertainties"]["efficiency"] / each["efficiency"] for each in document["curves"]
    ]
    assert shares == pytest.approx([0.0512, 0.0185, 0.011], abs=0.001)
    assert [len(each["assumed"]) for each in document["curves"]] == [4, 4, 0]
    for entry in (*document["curves"], *document["results"]):
        for name, parts in entry["budget"].items():
            if None not in parts.values():
                assert entry["uncertainties"][name] == pytest.approx(math.hypot(*parts.values()))
    result = document["results"][0]
    own = result["budget"]["n"]
    assert result["sigmas"]["n"] == pytest.approx(math.hypot(own["noise"], own["model"]))
