import json
from dataclasses import replace

import pytest

from diodelab.analysis import Curve, analyze_curves
from diodelab.analysis.methods.registry import METHODS

from cells import OS_DARK, OS_GRID, curve, series


def methods_run(analysis):
    return {result.method for result in analysis.results}


def test_curves_are_compared_only_when_they_are_a_series():
    curves = [curve(OS_DARK, OS_GRID), *series()]
    apart = analyze_curves(curves, methods=["one-diode", "stepwise"])
    assert methods_run(apart) == {"one-diode"}
    assert "at least 4 intensities" in apart.skipped[0].reason
    together = analyze_curves(curves, series=True, methods=["stepwise"])
    assert together.results[0].curves == [1, 2, 3, 4]


def test_a_series_is_split_by_temperature():
    warm = [replace(each, temperature_K=330) for each in series()]
    analysis = analyze_curves([*series(), *warm], series=True, methods=["collection"])
    assert [result.curves for result in analysis.results] == [[0, 1, 2, 3], [4, 5, 6, 7]]


def test_a_failing_method_costs_no_other(monkeypatch):
    monkeypatch.setitem(
        METHODS, "collection", METHODS["collection"]._replace(function=lambda c: 1 / 0)
    )
    analysis = analyze_curves(
        series(), series=True, methods=["one-diode", "collection", "stepwise"]
    )
    assert methods_run(analysis) == {"one-diode", "stepwise"}
    assert "ZeroDivisionError" in analysis.skipped[0].reason


@pytest.mark.parametrize(
    "current",
    [[], [1.0], [0.0] * 9, [float("nan")] * 9, [-1.0] * 9, [1, -1, 2, -2, 3, -3, 4, -4, 5]],
)
def test_hopeless_curves_are_skipped_with_a_reason(current):
    hopeless = [Curve([0.1 * k for k in range(len(current))], current)] * 4
    analysis = analyze_curves(hopeless, series=True)
    assert not [entry for entry in analysis.skipped if "failed" in entry.reason]
    assert all(result.warnings[1:] for result in analysis.results)
    assert json.loads(analysis.to_json())["format"] == 1


def test_a_misspelt_method_is_named():
    with pytest.raises(ValueError, match="did you mean 'stepwise'"):
        analyze_curves([], methods=["stepwize"])
