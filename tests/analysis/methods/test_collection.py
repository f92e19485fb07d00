"""Obereigner and Scheer's methods, on their cell."""

from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import NotApplicable, collection, stepwise

from cells import OS_FLICKER, OS_GRID, OS_LIT, os_collection, series


def test_without_series_resistance_every_pair_gives_the_true_eta():
    result = collection(series(replace(OS_LIT, rs_ohm=0)))
    assert result.arrays["eta"] == pytest.approx(os_collection(OS_GRID), abs=1e-5)
    assert result.values["pairs"] == 6
    assert result.values["eta_slope_per_V"] == pytest.approx(-0.0085, rel=0.01)
    assert len(result.plots["eta"].traces) == 7


def test_the_converted_curve_is_the_dark_curve_of_the_lit_parameters():
    cell = replace(OS_LIT, rs_ohm=0)
    converted = collection(series(cell)).arrays["converted_dark_A"]
    assert converted == pytest.approx(replace(cell, iph_A=0).current(OS_GRID), abs=1e-7)


def test_the_papers_lamp_gives_the_papers_noise_ratio():
    results = [collection(series(flicker=OS_FLICKER, seed=seed)) for seed in range(10)]
    expected = OS_FLICKER * 0.925 / 0.05
    assert np.mean([r.values["noise_ratio"] for r in results]) == pytest.approx(expected, rel=0.06)
    assert all("Steady the lamp" in result.warnings[0] for result in results)


def test_repeats_are_not_paired_with_each_other_and_lower_the_noise():
    once = collection(series(flicker=OS_FLICKER))
    thrice = collection(series(flicker=OS_FLICKER, levels=(0.85, 0.9, 0.95, 1.0) * 3))
    assert thrice.values["pairs"] == 54
    assert thrice.arrays["eta_sigma"].mean() < 0.7 * once.arrays["eta_sigma"].mean()


@pytest.mark.parametrize("method", [collection, stepwise])
def test_needs_four_different_intensities(method):
    with pytest.raises(NotApplicable, match="at least 4 intensities, and has 3"):
        method(series(levels=(0.9, 0.95, 1.0, 1.0)))


def test_a_wide_span_is_warned_of():
    assert "span a factor of 3.1" in collection(series(levels=(0.4, 0.7, 1, 1.25))).warnings[0]


def test_differing_grids_are_interpolated_with_a_note():
    curves = [series(voltage=OS_GRID + 0.0023 * k)[k] for k in range(4)]
    result = stepwise(curves)
    assert "interpolated" in result.notes[0]
    assert result.values["n"] == pytest.approx(stepwise(series()).values["n"], rel=0.005)


def test_stepwise_gives_the_papers_table():
    result = stepwise(series())
    assert result.values["n"] == pytest.approx(1.95, abs=0.02)
    assert result.values["gsh_S"] == pytest.approx(4.28e-3, rel=0.002)
    assert result.values["n_werner"] == pytest.approx(1.90, abs=0.03)
    assert result.values["eta_voc"] == pytest.approx(0.5, abs=0.05)
    assert "agree" in result.notes[0]


def test_stepwise_reports_what_series_resistance_does_to_it():
    result = stepwise(series(collection=None))
    assert result.values["n"] / OS_LIT.n == pytest.approx(1.07, abs=0.005)
    assert result.values["n_rs_corrected"] == pytest.approx(OS_LIT.n, rel=0.01)
    assert any("shifts n by +7%" in warning for warning in result.warnings)


def test_stepwise_sigmas_match_its_scatter():
    results = [stepwise(series(flicker=OS_FLICKER, noise_A=1e-6, seed=s)) for s in range(40)]
    for name in ("n", "rs_ohm"):
        scatter = np.std([result.values[name] for result in results])
        assert np.median([r.sigmas[name] for r in results]) == pytest.approx(scatter, rel=0.35)
