import statistics
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Analysis, Curve
from diodelab.analysis.core import curve_figures
from diodelab.analysis.verdict.batches import stem_of
from diodelab.app.export import summary_rows
from diodelab.app.views import groups_table, tables
from diodelab.app.views.charts.boxes import box_chart

VOLTS = np.linspace(-0.1, 0.75, 86)


def cell(name, jsc_mA_cm2, reverse=False, suns=1.0, kelvin=298.0):
    volts = VOLTS[::-1] if reverse else VOLTS
    amps = 1e-10 * np.expm1(volts / 0.035) - 1e-3 * jsc_mA_cm2
    return Curve(volts, amps, area_cm2=1, irradiance=1000 * suns, temperature_K=kelvin, device=name)


def analysed(curves, **more):
    return Analysis(curves, [curve_figures(curve) for curve in curves], **more)


def test_skipped_and_faulty_cells_count_against_the_yield_only():
    good = [20.0, 21.0, 25.0]
    curves = [cell(f"A{k}", jsc) for k, jsc in enumerate(good)]
    curves.append(replace(curves[0], device="A3", current=VOLTS / 5 - 0.03))  # shunted
    curves.append(replace(curves[0], device="A4", current=0 * VOLTS, kind=None))  # open
    analysis = analysed(curves, dead_devices={"A5": "No contact.", "B1": "No contact."})
    first, second = analysis.to_dict()["groups"]
    assert (first["yield"], first["cells"], set(first["left_out"])) == (0.5, 6, {"A3", "A4", "A5"})
    expected = {"cells": 3, "mean": 22, "deviation": statistics.stdev(good), "median": 21}
    assert first["jsc_mA_cm2"] == pytest.approx(expected | {"best": 25}, rel=1e-4)
    assert (second["name"], second["yield"], second["ff"]["mean"]) == ("B", 0, None)
    rows = groups_table(analysis).rows
    assert rows[0][:3] == ["A", "forward", "3 of 6 (50 %)"] and rows[-1][2] == "0 of 1 (0 %)"
    assert rows[1][3:] == ["Jsc (mA/cm²)", "22.0", "2.6", "21.0", "25.0"]
    box = box_chart(analysis, ("jsc_mA_cm2",)).panels[0].series[0]
    assert (box.x.min(), box.x.max()) == pytest.approx((20.5, 23), rel=1e-4)


def test_directions_temperatures_and_light_are_never_mixed():
    curves = []
    for name in ("A1", "A2"):
        curves += [cell(name, 22, reverse=True), cell(name, 20), cell(name, 19, suns=0.95)]
        curves.append(cell(name, 30, kelvin=330))
    analysis = analysed([*curves, cell("A3", 10, suns=0.5)])
    found = [(one.direction, round(one.spreads["jsc_mA_cm2"].mean, 2)) for one in analysis.groups()]
    assert found == [("forward", 10), ("forward", 20), ("reverse", 22), ("forward", 30)]
    assert [(row["group"], row["direction"]) for row in summary_rows(analysis)[:2]] == [
        ("A", "reverse"),
        ("A", "forward"),
    ]


def test_the_table_of_cells_names_the_scan_that_it_shows():
    analysis = analysed([cell("a", 20), cell("a", 22, reverse=True), cell("b", 20)])
    rows = tables.devices_table(analysis).rows
    assert [row[:2] for row in rows] == [["a", "reverse"], ["b", "forward"]]
    assert analysis.groups() == []


def test_a_group_is_stated_or_else_the_stem_of_the_name():
    assert list(map(stem_of, ["A12", "ref-3", "s2_p4", "7", "x"])) == [
        "A",
        "ref",
        "s2_p",
        "cells",
        "x",
    ]
    analysis = analysed([cell("A1", 20), cell("B1", 20)], stated_groups={"B1": "A"})
    assert [(one.name, one.cells) for one in analysis.groups()] == [("A", 2)]
