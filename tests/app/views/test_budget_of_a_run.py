"""Holds have a budget like that of curves, and cells of one run are compared without what they share."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from diodelab.analysis import Accuracy, Analysis, Curve, curve_figures
from diodelab.analysis.core import Hold
from diodelab.app.views import legend, tables
from diodelab.procedures.storage import RunAnalysis, RunFolder

from cells import KSH, KSH_GRID

SAMPLE = Path(__file__).parents[2] / "samples" / "format-1"
CURVE = Curve(
    KSH_GRID,
    KSH.current(KSH_GRID),
    area_cm2=50.0,
    irradiance=1000.0,
    accuracy=Accuracy(has_reference=True, current_range_A=0.0),
)


def hold_at(mode, voltage, current, suns=1.0):
    readings = {"voltage_V": voltage, "current_A": current, "power_W": voltage * current}
    course = {name: np.full(20, value) for name, value in readings.items()}
    course |= {"time_s": np.arange(20.0), "irradiance_W_m2": np.full(20, 1000.0 * suns)}
    hold = Hold("", "", "", mode, CURVE.area_cm2, {}, {}, [], course, CURVE.accuracy)
    hold.settle(1000.0 * suns)
    return hold


@pytest.mark.parametrize(
    ("mode", "name", "figure"),
    [
        ("tracking", "efficiency", "efficiency"),
        ("voltage", "efficiency", "efficiency"),
        ("voc", "voltage_V", "voc_V"),
        ("isc", "current_A", "isc_A"),
    ],
)
def test_a_hold_is_as_uncertain_as_the_same_point_of_a_curve(mode, name, figure):
    found = curve_figures(CURVE)
    ends = {"voc": (found.voc_V, 0.0), "isc": (0.0, found.isc_A)}
    entry = hold_at(mode, *ends.get(mode, (found.vmp_V, found.imp_A))).entry()
    assert entry["budget"][name].keys() == found.budget[figure].keys()
    assert entry["uncertainties"][name] == pytest.approx(found.uncertainties[figure], rel=0.05)


def test_the_light_adds_nothing_to_a_hold_in_the_dark():
    assert "irradiance" not in hold_at("voltage", 0.5, -0.01, suns=0.0).budget["current_A"]


def test_an_early_hold_takes_its_meter_from_the_run_and_the_rest_from_the_options():
    stated = Accuracy(temperature_K=0.0, area=0.02, irradiance=0.03)
    run = RunAnalysis(RunFolder.open(SAMPLE), accuracy=stated)
    for path in SAMPLE.glob("traces/*.csv"):
        run.add(path)
    analysis = run.analysis()
    ranges = {hold.mode: hold.accuracy.current_range_A for hold in analysis.holds}
    assert ranges["tracking"] > 0 and ranges["voc"] == 0
    tracked = next(one for one in analysis.to_dict()["holds"] if one["mode"] == "tracking")
    share = tracked["uncertainties"]["efficiency"] / tracked["values"]["efficiency"]
    assert share == pytest.approx(math.hypot(0.02, 0.03), rel=0.1)
    assert tracked["assumed"] == [] and "Assumed" not in " ".join(legend(analysis))


@pytest.mark.parametrize(("other_run", "of_the_light"), [("one", 0.005), ("two", 0.015)])
def test_the_calibration_cancels_only_between_cells_of_one_run(other_run, of_the_light):
    curves = [
        replace(CURVE, device="a", source="one/curves/1.csv"),
        replace(CURVE, device="b", source=f"{other_run}/curves/2.csv"),
    ]
    table = tables.devices_table(Analysis(curves, [curve_figures(curve) for curve in curves]))
    jsc, uncertainty = map(float, table.rows[0][3].split(" ± "))
    assert uncertainty / jsc == pytest.approx(math.hypot(0.01, of_the_light), rel=0.15)


@pytest.mark.parametrize("mode", ["tracking", "voltage", "voc", "isc"])
@pytest.mark.parametrize(("voltage", "current"), [(0.0, 0.0), (-0.5, 0.03), (0.8, -0.05)])
def test_a_hold_that_delivers_no_power_has_a_budget_too(mode, voltage, current):
    found = hold_at(mode, voltage, current).uncertainties
    assert 0 < found["voltage_V"] < 0.01 and 0 < found["current_A"] < 0.002
