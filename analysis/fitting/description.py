"""Turning a fit into a result that says how far it can be trusted."""

import math
from typing import NamedTuple

import numpy as np

from ..core import (
    Array,
    Curve,
    Plot,
    Result,
    Trace,
    put_saturation_current,
    put_series_resistance,
    put_shunt,
    reading_uncertainty,
)
from .scatter import Scatter

_SYMBOLS = {
    "n": "n",
    "i0_A": "I0",
    "n2": "n2",
    "i02_A": "I02",
    "rs_ohm": "Rs",
    "gsh_S": "Gsh",
    "iph_A": "Iph",
}
UNDETERMINED = 0.25
"""An ideality whose sigma is this share of it could be any junction's."""
LOWEST_N, HIGHEST_N = 0.6, 6.0
"""What one junction can have, with room for tunnelling and for a wrong temperature."""
_EXACT_DEVIATION = 1e-7  # only a computed curve is followed this closely
_LARGEST_NOISE = {"dark": 0.2, "light": 0.03}  # of the current, and of full scale
_DATA_SHEET_VARIANCE = 3.0  # errors at their bounds, in units of their standard uncertainties
_MISSHAPEN = {
    "s-shaped": "it is S-shaped",
    "steps": "it has steps",
    "roll-over": "it rolls over",
    "stray-light": "it has a photocurrent",
}


class Estimate(NamedTuple):
    """A fitted value in SI, its sigma, and whether a bound other than zero has stopped it."""

    value: float
    sigma: float
    on_bound: bool = False


def put_parameters(result: Result, estimates: dict[str, Estimate]) -> None:
    """Store the estimates, and warn of any diode parameter that is on a bound or undetermined."""
    for name in dict.fromkeys([*_SYMBOLS, *estimates]):
        if name not in estimates:
            continue
        value, sigma, on_bound = estimates[name]
        if name == "gsh_S":
            put_shunt(result, value, sigma)
        elif name == "rs_ohm":
            put_series_resistance(result, value, sigma)
        elif name in ("i0_A", "i02_A"):
            value = max(value, 1e-300)
            put_saturation_current(result, math.log(value), sigma / value, name)
        else:
            result.put(name, value, sigma)
        if on_bound:
            result.doubt(
                "undetermined",
                f"{_SYMBOLS[name]} sits on its bound, {value:.4g}: the data would take it further.",
            )
        elif name in ("n", "n2") and not sigma < UNDETERMINED * value:
            result.doubt("undetermined", f"{name} is not determined by these data.")
    result.warnings += implausible_ideality(result.values["n"])


def implausible_ideality(n: float) -> list[str]:
    """A warning for an ideality factor that no single junction has."""
    if n > HIGHEST_N:
        return [
            f"n = {n:.3g} is too high for one junction. If this is a module or a stack, "
            "give the number of cells in series."
        ]
    if n < LOWEST_N:
        return [
            f"n = {n:.3g} is too low for a junction: check the temperature and cells in series."
        ]
    return []


def put_misses(result: Result, curve: Curve, misses: Array, floor: float) -> float:
    """Store how closely a model follows one curve, and its plot.

    Args:
        misses: The model's current less the measured one. [A]
        floor: A dark curve's noise floor. [A]

    Returns:
        The rms miss as a share of the dark current, or of a lit curve's full scale.
    """
    voltage, current, _ = curve.usable
    precision = 1 / math.sqrt(2 * len(misses))
    rmse = math.sqrt(float(misses @ misses) / len(misses))
    result.put("rmse_A", rmse, rmse * precision)
    traces = [Trace("measured", voltage, current), Trace("fit", voltage, current + misses, "line")]
    result.plots["fit"] = Plot("Voltage (V)", "Current (A)", traces, log_y=curve.kind == "dark")
    if curve.kind != "dark":
        return rmse / float(np.abs(current).max())
    deviation = math.sqrt(float(np.mean(misses**2 / (current**2 + floor**2))))
    result.put("relative_deviation", deviation, deviation * precision)
    result.put("noise_floor_A", floor, floor)
    return deviation


def put_series_misses(result: Result, curves: list[Curve], misses: list[Array]) -> None:
    """Store how closely a model follows several lit curves, and the plot of its misses [A]."""
    every = np.concatenate(misses)
    rmse = math.sqrt(float(every @ every) / len(every))
    result.put("rmse_A", rmse, rmse / math.sqrt(2 * len(every)))
    traces = [
        Trace(curve.label or "residuals", curve.usable.voltage, own)
        for curve, own in zip(curves, misses, strict=True)
    ]
    result.plots["residuals"] = Plot("Voltage (V)", "Fit − measured (A)", traces)


def judge_fit(
    result: Result, curve: Curve, deviation: float, scatter: Scatter, converged: bool
) -> None:
    """Warn if a fixed model has not settled on the curve, or does not describe it."""
    if not converged:
        result.doubt("undetermined", "The fit did not settle: the data leave its parameters open.")
    too_large = deviation > _LARGEST_NOISE[curve.kind]
    if deviation <= _EXACT_DEVIATION or not (scatter.systematic or too_large):
        return
    size = f"{100 * deviation:.2g} % of the {'current' if curve.kind == 'dark' else 'full scale'}"
    if _within_data_sheet(curve, result):
        return
    shape = next((_MISSHAPEN[code] for code in curve.findings if code in _MISSHAPEN), None)
    if shape:
        text = f"The model does not describe this curve: {shape}. It misses by {size} rms."
    elif scatter.systematic:
        text = (
            "The model does not describe this curve to within its noise: it misses systematically, "
            f"by {size} rms. The uncertainties are widened, but the values may be further off."
        )
    else:
        text = f"The curve is very noisy or not a diode's: the fit misses by {size} rms."
    result.doubt("misfit", text)


def _within_data_sheet(curve: Curve, result: Result) -> bool:
    """Whether a known meter's errors could make up what the fit misses beyond the noise."""
    if curve.accuracy.meter is None:
        return False
    measured, fitted = result.plots["fit"].traces
    steps = np.gradient(measured.x)
    slope = np.divide(np.gradient(fitted.y), steps, out=np.zeros(len(steps)), where=steps > 0)
    misses = (fitted.y - measured.y) / reading_uncertainty(curve, slope)
    return float(np.mean(misses[1:] * misses[:-1])) < _DATA_SHEET_VARIANCE
