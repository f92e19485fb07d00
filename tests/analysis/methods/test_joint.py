from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Curve, DiodeModel, NotApplicable, joint

from cells import COLLECTIONS, OS_LIT, os_collection, os_series, series
from shared_data import reference_cell


def errors(results, name):
    return np.array([r.values[name] for r in results]) / getattr(OS_LIT, name) - 1


def rms(values):
    return np.sqrt(np.mean(values**2))


@pytest.mark.parametrize("shape", COLLECTIONS)
def test_the_parameters_whatever_the_shape_of_the_collection(shape):
    results = [joint(os_series(COLLECTIONS[shape], seed=k)) for k in range(12)]
    assert rms(errors(results, "n")) < 0.003
    assert rms(errors(results, "rs_ohm")) < 0.015
    assert rms(errors(results, "gsh_S")) < 0.01
    assert not any(r.warnings for r in results)


def test_without_a_reference_the_sigmas_and_the_band_stay_honest():
    results = [joint(os_series(reference=False, seed=k)) for k in range(60)]
    assert rms(errors(results, "n")) < 0.015
    for name in ("n", "rs_ohm", "gsh_S"):
        sigmas = np.array([r.sigmas[name] for r in results]) / getattr(OS_LIT, name)
        assert 0.75 < rms(errors(results, name) / sigmas) < 1.25
    inside = [
        np.abs(r.arrays["eta"] - os_collection(r.arrays["voltage_V"])) <= 2 * r.arrays["eta_sigma"]
        for r in results
    ]
    assert 0.9 < np.mean(inside) < 0.999


@pytest.mark.parametrize("collection", [None, os_collection])
def test_noise_free_curves_raise_no_alarm(collection):
    result = joint(series(collection=collection))
    assert result.values["n"] == pytest.approx(1.98, rel=3e-4)
    assert result.values["iph_A"] == pytest.approx(0.03, rel=1e-5)
    assert not result.warnings


def test_a_reference_that_does_not_see_the_lamp_is_ignored():
    curves, random = os_series(reference=False), np.random.default_rng([0, 1])
    deaf = [
        Curve(c.voltage, c.current, temperature_K=298.15, irradiance=random.normal(1000, 3, 96))
        for c in curves
    ]
    result, plain = joint(deaf), joint(curves)
    assert any("not used" in note for note in result.notes)
    assert result.values["n"] == pytest.approx(plain.values["n"], abs=0.3 * plain.sigmas["n"])


@pytest.mark.parametrize("diodes", [2, None])
def test_two_diodes(diodes):
    cell = DiodeModel(i0_A=5e-13, n=1, i02_A=8e-8, n2=2, rs_ohm=0.5, gsh_S=1e-3, iph_A=0.03)
    result = joint(series(cell, COLLECTIONS["parabolic"], noise_A=5e-7), diodes=diodes)
    for name in ("n", "n2", "rs_ohm"):
        assert result.values[name] == pytest.approx(getattr(cell, name), rel=0.02)
    assert not result.warnings


def test_a_second_diode_that_is_not_there():
    assert any("not supported" in text for text in joint(os_series(), diodes=2).warnings)


def test_a_cell_that_changes_between_sweeps_is_named():
    aged = os_series(cell=replace(OS_LIT, i0_A=1.03 * OS_LIT.i0_A))
    result = joint([*os_series()[:3], aged[3]])
    assert "changed between sweeps" in result.warnings[0]
    assert abs(result.values["n"] - OS_LIT.n) < 2 * result.sigmas["n"]


@pytest.mark.needs_data
@pytest.mark.parametrize("chosen", [slice(None), slice(4), slice(3, 7), slice(9, None)])
def test_real_silicon_is_not_given_a_sure_collection_loss(chosen):
    lit = sorted((c for c in reference_cell("si") if c.kind == "light"), key=lambda c: c.current[0])
    result = joint(lit[chosen])
    assert any("cannot be told apart" in text for text in result.warnings)
    assert 1 - result.values["eta_voc"] < 2 * result.sigmas["eta_voc"]
    assert abs(result.values["rs_ohm"] - 0.55) < 2 * result.sigmas["rs_ohm"]


def test_three_intensities_are_declined():
    with pytest.raises(NotApplicable, match="at least 4 intensities"):
        joint(os_series()[:3])
