"""The papers' worked examples, recomputed with exact SI constants."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import lambertw

from diodelab.analysis import Curve, Result, fit_one_diode, joint, lambert_point, shifting
from diodelab.analysis.core.model import thermal_voltage
from diodelab.analysis.core.prediction import voc_and_fill_factor
from diodelab.analysis.methods.pade import pade_omega
from diodelab.analysis.methods.phang import phang_slope
from diodelab.analysis.methods.slopes import check_assumptions

from cells import KSH, OS_DARK, OS_GRID, curve, series


@pytest.mark.parametrize(("volts", "i0_A", "n"), [(0.4, 1.05e-6, 4.0813), (0.7, 4.5e-7, 3.3745)])
def test_lambert_w_regions(volts, i0_A, n):
    points = Curve([0.4, 0.7], [4.7e-5, 1.2e-3], temperature_K=300)
    result = lambert_point(points, voltages_V=[volts], i0_A=i0_A, rs_ohm=10, rsh_ohm=2.3e5)
    assert result.values["n"] == pytest.approx(n, abs=5e-5)


def test_phang():
    a = phang_slope(voc=0.610, isc=13e-3, vmp=0.516, imp=8e-3, r_oc=10, g_sc=1 / 1.5e5)
    assert a / thermal_voltage(300) == pytest.approx(1.5913, abs=5e-5)


def test_pade_is_worst_at_two():
    z = np.geomspace(1e-6, 1e12, 20001)
    error = np.abs(pade_omega(np.log(z)) / lambertw(z).real - 1)
    assert error.max() == pytest.approx(0.0197, abs=5e-5)
    assert z[error.argmax()] == pytest.approx(2.0, abs=0.05)


@pytest.mark.parametrize(
    ("changes", "voc_mV", "ff"),
    [
        ({}, 582.7, 0.7169),
        ({"rs_ohm": 0.124}, 582.7, 0.7218),
        ({"rs_ohm": 0.153, "n": 1.31, "i0_A": 7.09e-9}, 581.8, 0.7336),
        ({"rs_ohm": 0.153, "n": 1.31, "i0_A": 1.90e-7}, 471.2, 0.6911),
    ],
    ids=["A1", "A2", "B1", "B2"],
)
def test_ksh_sets(changes, voc_mV, ff):
    cell = replace(KSH, **changes)
    found = voc_and_fill_factor(replace(cell, iph_A=0.2286 * (1 + cell.rs_ohm * cell.gsh_S)))
    assert 1e3 * found[0] == pytest.approx(voc_mV, abs=0.05)
    assert found[1] == pytest.approx(ff, abs=5e-5)


def ksh_checks(*suns):
    isc = KSH.iph_A * np.array(suns)
    voc = np.array([voc_and_fill_factor(replace(KSH, iph_A=each))[0] for each in isc])
    result, a = Result("slopes"), KSH.n * thermal_voltage(298.15)
    check_assumptions(result, isc, voc, a, np.log(KSH.i0_A), KSH.rs_ohm, KSH.gsh_S)
    return result.values


def test_ksh_valid_range():
    values = ksh_checks(0.4, 1.25)
    assert values["isc_min_A"] == pytest.approx(4.338e-3, abs=5e-7)
    assert values["isc_max_A"] == pytest.approx(0.4619, abs=5e-5)
    assert values["epsilon2"] == pytest.approx(0.00534, abs=5e-6)
    assert values["epsilon1"] == pytest.approx(0.00043, abs=5e-6)
    assert ksh_checks(0.4)["epsilon2"] == pytest.approx(0.0027, abs=5e-5)


def test_os_table_1():
    names = ("i0_A", "n", "gsh_S", "rs_ohm")
    dark, lit = fit_one_diode(curve(OS_DARK, OS_GRID)).values, joint(series()).values
    assert [dark[name] for name in names] == pytest.approx([1.35e-8, 1.79, 1.97e-3, 0.19], rel=1e-3)
    assert [lit[name] for name in names] == pytest.approx([6.9e-8, 1.98, 4.28e-3, 0.16], rel=3e-3)
    assert shifting(series()).values["n"] == pytest.approx(1.30, abs=0.005)
