from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Curve, DiodeModel, NotApplicable, fit_one_diode, fit_two_diode

from cells import KSH, OS_DARK, OS_GRID, curve
from random_cells import landed, random_curve
from shared_data import DATA, expected, ivcurves, ivcurves_score, ivcurves_truth

LIT_GRID = np.linspace(0, 0.6, 101)
OPTIMA = [
    (entry, optimum)
    for entry in expected()
    for optimum in entry.get("optima", ())
    if optimum["residual"] == "exact"
]


def said(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize("dark", [False, True])
def test_random_cells_always_land(dark):
    random = np.random.default_rng(0)
    for _ in range(200):
        cell, measured = random_curve(random, dark=dark)
        assert landed(cell, measured, fit_one_diode(measured)), cell


@pytest.mark.parametrize("dark", [False, True])
def test_random_two_diode_cells_land(dark):
    random = np.random.default_rng(0)
    cases = [random_curve(random, dark=dark, diodes=2) for _ in range(40)]
    results = [fit_two_diode(measured) for _, measured in cases]
    assert sum(landed(*case, r) for case, r in zip(cases, results, strict=True)) >= 39
    assert all(r.values["n"] <= r.values["n2"] for r in results)


@pytest.mark.needs_data
@pytest.mark.parametrize(("entry", "optimum"), OPTIMA)
def test_published_benchmarks_reach_their_optimum(entry, optimum):
    text = (DATA / entry["path"]).read_text(encoding="utf-8-sig").replace(",", " ")
    rows = [line.split()[:2] for line in text.splitlines() if line[:1] in set("-0123456789")]
    known = {"temperature_K": entry["temperature_K"], "cells": entry["cells_in_series"]}
    measured = Curve(*np.array(rows, dtype=float).T, **known)
    two = optimum["model"] == "two-diode"
    bounds = {"n": (1, 2)} | ({"n2": (1, 2)} if two else {})
    if "I0" in optimum["bounds"]:
        bounds |= {"i0_A": (None, 1e-6), "i02_A": (None, 1e-6)}
    result = (fit_two_diode if two else fit_one_diode)(measured, bounds=bounds)
    assert result.values["rmse_A"] == pytest.approx(optimum["rmse_A"], rel=1e-6)
    assert result.values["n"] == pytest.approx(optimum["n1" if two else "n"], rel=2e-5)
    assert result.values["rs_ohm"] == pytest.approx(optimum["rs_ohm"], rel=5e-5)
    assert said(result, "sits on its bound") == two


@pytest.mark.needs_data
@pytest.mark.parametrize("case", ["case1", "case2"])
def test_exact_curves_give_their_parameters(case):
    for (voltage, current), truth in zip(ivcurves(case), ivcurves_truth(case), strict=True):
        cells = truth.pop("cells")
        values = fit_one_diode(Curve(voltage, current, temperature_K=298.15, cells=cells)).values
        assert {name: values[name] for name in truth} == pytest.approx(truth, rel=1e-6, abs=0)


@pytest.mark.needs_data
@pytest.mark.parametrize(("case", "baseline"), [("case3a", 4.26), ("case3c", 0.345)])
def test_fifty_noisy_curves_beat_the_baseline(case, baseline):
    assert ivcurves_score(case) < baseline


@pytest.mark.parametrize(
    ("cell", "voltage", "noise"),
    [
        (OS_DARK, OS_GRID, {"noise_A": 2e-8, "relative_noise": 1e-3}),
        (KSH, LIT_GRID, {"noise_A": 2e-5}),
    ],
)
def test_two_sigmas_cover_the_truth(cell, voltage, noise):
    fits = [fit_one_diode(curve(cell, voltage, seed=k, **noise)) for k in range(200)]
    for name in ("n", "i0_A", "rs_ohm", "gsh_S"):
        covered = [abs(f.values[name] - getattr(cell, name)) <= 2 * f.sigmas[name] for f in fits]
        assert 0.90 <= np.mean(covered) <= 0.99, name
    assert all(fit.values.keys() == fit.sigmas.keys() for fit in fits)
    assert sum(bool(fit.warnings) for fit in fits) <= 4


@pytest.mark.parametrize(
    ("cell", "top"),
    [
        (DiodeModel(i0_A=1e-10, n=1.1, rs_ohm=4, gsh_S=1e-3, iph_A=2.5, cells=264), 180),
        (DiodeModel(i0_A=1e-50, n=1.3, rs_ohm=1, gsh_S=1e-3, iph_A=0.03, temperature_K=80), 1.05),
        (DiodeModel(i0_A=1e-26, n=1.5, rs_ohm=1e18, gsh_S=1e-21, iph_A=1e-20), 0.56),
        (DiodeModel(i0_A=1e-9, n=1.5, rs_ohm=100, gsh_S=1e-6), 30),
    ],
)
def test_extreme_devices(cell, top):
    values = fit_one_diode(curve(cell, np.linspace(0, top, 400))).values
    for name in ("n", "i0_A", "rs_ohm", "gsh_S"):
        assert values[name] == pytest.approx(getattr(cell, name), rel=1e-4, abs=0)


def test_resistances_too_small_or_large_to_see_become_limits():
    ideal = replace(KSH, rs_ohm=0, gsh_S=0)
    result = fit_one_diode(curve(ideal, LIT_GRID, noise_A=1e-4))
    assert result.values["rsh_ohm"] == np.inf
    assert 1e3 < result.limits["rsh_ohm"]["above"] < 1e5
    assert 0 <= result.values["rs_ohm"] < result.limits["rs_ohm"]["below"] < 1e-3


def test_parameters_can_be_fixed_and_bounded():
    measured = curve(KSH, LIT_GRID, noise_A=1e-5)
    held = fit_one_diode(measured, fixed={"n": 1.52, "rsh_ohm": 998})
    assert (held.values["n"], held.sigmas["n"]) == (pytest.approx(1.52), 0)
    assert held.values["rs_ohm"] == pytest.approx(0.139, rel=1e-3)
    bounded = fit_one_diode(measured, bounds={"n": (None, 1.4)})
    assert bounded.values["n"] == pytest.approx(1.4)
    assert said(bounded, "n sits on its bound")
    with pytest.raises(ValueError, match="'rs' is not a parameter"):
        fit_one_diode(measured, fixed={"rs": 1})


def test_compliance_and_overflow_are_left_out_and_counted():
    current = np.minimum(OS_DARK.current(OS_GRID), 0.01)
    clipped = int((current == 0.01).sum())
    current[3] = 9.9e37
    result = fit_one_diode(Curve(OS_GRID, current, temperature_K=298.15))
    assert said(result, f"{clipped + 1} of 96 points were left out")
    assert result.values["n"] == pytest.approx(1.79, rel=1e-6)


def test_a_second_diode_is_found_only_where_there_is_one():
    cell = DiodeModel(i0_A=1e-12, n=1, i02_A=3e-8, n2=2, rs_ohm=0.5, gsh_S=1e-5)
    noise = {"noise_A": 1e-10, "relative_noise": 1e-3}
    found = fit_two_diode(curve(cell, OS_GRID, **noise))
    assert (found.values["n"], found.values["n2"]) == pytest.approx((1, 2), rel=0.01)
    assert not found.warnings
    assert said(fit_two_diode(curve(OS_DARK, OS_GRID, **noise)), "second diode is not supported")
    assert said(fit_one_diode(curve(cell, OS_GRID, **noise)), "does not describe")


def test_s_shape_and_roll_over_are_named():
    voltage = np.linspace(0, 1, 101)
    s_shape = -0.02 / (1 + np.exp((voltage - 0.45) / 0.04)) + 1e-9 * np.exp(voltage / 0.06)
    assert said(fit_one_diode(Curve(voltage, s_shape)), "S-shaped")
    forward = OS_DARK.current(voltage)
    assert said(fit_one_diode(Curve(voltage, forward / (1 + forward / 0.05))), "rolls over")


def test_too_few_points_are_declined():
    with pytest.raises(NotApplicable, match="at least 6 usable points"):
        fit_one_diode(curve(KSH, np.linspace(0, 0.6, 5)))
