import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pvlib.pvsystem import i_from_v

from diodelab.analysis import DiodeModel

from cells import KSH, OS_GRID, OS_LIT, os_collection
from shared_data import ivcurves, ivcurves_truth


def exact_current(model, voltage, collection=lambda u: 1):
    """Bisection in 80 digits, sharing no code with the product."""
    with mpmath.workdps(80):
        vt = mpmath.mpf("1.380649e-23") / mpmath.mpf("1.602176634e-19")
        vt *= model.temperature_K * model.cells

        def current(u):
            diodes = model.i0_A * mpmath.expm1(u / (model.n * vt))
            diodes += model.i02_A * mpmath.expm1(u / (model.n2 * vt))
            return diodes + model.gsh_S * u - model.iph_A * collection(u)

        if model.rs_ohm == 0:
            return float(current(mpmath.mpf(voltage)))
        reach = abs(voltage) + model.rs_ohm * model.iph_A + 1
        low, high = mpmath.mpf(-reach), mpmath.mpf(reach)
        for _ in range(200):
            middle = (low + high) / 2
            below = middle + model.rs_ohm * current(middle) < voltage
            low, high = (middle, high) if below else (low, middle)
        return float(current(low))


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10.0**exponent)


@pytest.mark.needs_data
@pytest.mark.parametrize("case", ["case1", "case2"])
def test_agrees_with_the_exact_curves_of_ivcurves(case):
    pairs = list(zip(ivcurves(case), ivcurves_truth(case), strict=True))
    assert len(pairs) == 32
    for (voltage, current), truth in pairs:
        error = DiodeModel(**truth).current(voltage) + current
        assert np.abs(error).max() < 1e-10 * current[0]


def test_agrees_with_pvlib():
    voltage = np.linspace(-0.3, 0.7, 50)
    a = KSH.n * 1.380649e-23 * 298.15 / 1.602176634e-19
    theirs = i_from_v(voltage, KSH.iph_A, KSH.i0_A, KSH.rs_ohm, 1 / KSH.gsh_S, a)
    assert KSH.current(voltage) == pytest.approx(-theirs, abs=1e-12)


@settings(max_examples=150)
@given(
    i0=decades(-40, -4),
    n=st.floats(0.8, 4),
    rs=st.just(0.0) | decades(-6, 4),
    gsh=st.just(0.0) | decades(-12, 0),
    iph=st.just(0.0) | decades(-20, 1),
    i02=st.just(0.0) | decades(-20, -3),
    temperature=st.floats(80, 400),
    cells=st.sampled_from([1, 36, 264]),
    per_cell=st.sampled_from([0.0, 1e-9, 30.0]) | st.floats(-2, 1.5).map(lambda v: round(v, 6)),
)
def test_is_finite_and_right_at_the_extremes(
    i0, n, rs, gsh, iph, i02, temperature, cells, per_cell
):
    model = DiodeModel(i0, n, rs, gsh, iph, i02, 2 * n, temperature, cells)
    found, exact = model.current(per_cell * cells), exact_current(model, per_cell * cells)
    assert np.isfinite(found)
    if exact < 1e280:
        assert found == pytest.approx(exact, rel=1e-10, abs=1e-12 * iph + 1e-55)
    else:
        assert found > 1e280


@pytest.mark.parametrize("rs", [0.0, 0.16, 30.0])
def test_solves_a_voltage_dependent_collection(rs):
    def collection(u):
        return (1 - 0.0085 * u) / (1 + mpmath.exp((u - 0.615) / 0.045))

    model = DiodeModel(**vars(OS_LIT) | {"rs_ohm": rs})
    exact = [exact_current(model, voltage, collection) for voltage in OS_GRID[::8]]
    assert model.current(OS_GRID[::8], os_collection) == pytest.approx(exact, abs=1e-14)


@pytest.mark.parametrize("wrong", [{"n": 0}, {"rs_ohm": -1}, {"i0_A": np.nan}, {"cells": 0}])
def test_refuses_unphysical_parameters(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        DiodeModel(**vars(KSH) | wrong)
