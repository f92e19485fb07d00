"""Turning a fit into a result that says how far it can be trusted."""

import math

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
)
from .problem import GSH, IPH, LOG_I0, LOG_I02, NAMES, RATE, RATE2, RS, Problem, Scaling
from .search import Fit

_SYMBOLS = ("Iph", "Gsh", "Rs", "I0", "n", "I02", "n2")


def put_parameters(
    result: Result, scaling: Scaling, x: Array, sigmas: Array, lower: Array, upper: Array
) -> None:
    """Store the scaled parameters in SI, and warn of any that is on a bound or undetermined."""
    rows = list(zip(x.tolist(), sigmas.tolist(), lower.tolist(), upper.tolist(), strict=True))
    for index in (RATE, LOG_I0, RATE2, LOG_I02, RS, GSH, IPH):
        if index >= len(rows):
            continue
        scaled, spread, low, high = rows[index]
        value, sigma = scaling.to_si(index, scaled, spread)
        if index == GSH:
            put_shunt(result, value, sigma)
        elif index == RS:
            put_series_resistance(result, value, sigma)
        elif index in (LOG_I0, LOG_I02):
            put_saturation_current(result, scaled + math.log(scaling.amps), spread, NAMES[index])
        else:
            result.put(NAMES[index], value, sigma)
        if low == high:
            continue
        if scaled >= high or (scaled <= low and low != 0):
            result.doubt(
                "undetermined",
                f"{_SYMBOLS[index]} sits on its bound, {value:.4g}: the data would take it further.",
            )
        elif index in (RATE, RATE2) and not sigma < 0.25 * value:
            result.doubt("undetermined", f"{_SYMBOLS[index]} is not determined by these data.")
    result.warnings += implausible_ideality(result.values["n"])


def implausible_ideality(n: float) -> list[str]:
    """A warning for an ideality factor that no single junction has."""
    if n > 6:
        return [
            f"n = {n:.3g} is too high for one junction. If this is a module or a stack, "
            "give the number of cells in series."
        ]
    if n < 0.6:
        return [
            f"n = {n:.3g} is too low for a junction: check the temperature and cells in series."
        ]
    return []


def describe_fit(method: str, curve: Curve, problem: Problem, fit: Fit) -> Result:
    """The result of a single-curve fit."""
    solution, scaling = fit.solution, problem.scaling
    result = Result(method, warnings=curve.caveats(), curves=[0])
    put_parameters(result, scaling, solution.x, fit.scatter.sigmas, fit.lower, fit.upper)
    voltage, current, _ = curve.usable
    weighted = solution.matrix[-1]
    residuals = scaling.amps * (weighted if problem.weights is None else weighted / problem.weights)
    count = len(residuals)
    rmse = math.sqrt(float(residuals @ residuals) / count)
    result.put("rmse_A", rmse, rmse / math.sqrt(2 * count))
    deviation = math.sqrt(solution.cost / count)
    if problem.dark:
        result.put("relative_deviation", deviation, deviation / math.sqrt(2 * count))
        result.put("noise_floor_A", problem.floor * scaling.amps, problem.floor * scaling.amps)
    if not solution.converged:
        result.doubt("undetermined", "The fit did not settle: the data leave its parameters open.")
    if deviation > 1e-7 and (fit.scatter.systematic or deviation > (0.2 if problem.dark else 0.03)):
        result.doubt("misfit", _misfit(curve, deviation, fit.scatter.systematic))
    traces = [
        Trace("measured", voltage, current),
        Trace("fit", voltage, current + residuals, "line"),
    ]
    result.plots["fit"] = Plot("Voltage (V)", "Current (A)", traces, log_y=problem.dark)
    return result


def _misfit(curve: Curve, deviation: float, systematic: bool) -> str:
    size = f"{100 * deviation:.2g} % of the {'current' if curve.kind == 'dark' else 'full scale'}"
    if shape := _concave_shape(curve):
        return f"The model does not describe this curve: {shape}. It misses by {size} rms."
    if not systematic:
        return f"The curve is very noisy or not a diode's: the fit misses by {size} rms."
    return (
        f"The model does not describe this curve to within its noise: it misses systematically, "
        f"by {size} rms. The uncertainties are widened, but the values may be further off."
    )


def _concave_shape(curve: Curve) -> str | None:
    """Name a stretch where the slope falls with the voltage, which no diode model can follow."""
    voltage, current, noise = (column[curve.merged[0] > 0] for column in curve.merged)
    edges = np.unique(np.linspace(0, len(voltage) - 1, 17).astype(int))
    if len(voltage) < 6:
        return None
    widths = np.diff(voltage[edges])
    slopes, errors = np.diff(current[edges]) / widths, 4 * noise[edges[1:]] / widths
    steepest_so_far = np.maximum.accumulate(slopes - errors)
    falling = (slopes + errors < 0.8 * steepest_so_far) & (steepest_so_far > 0.05 * slopes.max())
    if not falling.any():
        return None
    onset = edges[falling.argmax()]
    if current[onset] < 0 or slopes[-1] > 1.3 * slopes[falling].min() > 0:
        return f"it is S-shaped from {voltage[onset]:.2g} V on, as with a transport barrier"
    return f"it rolls over above {voltage[onset]:.2g} V, as with a blocking contact"
