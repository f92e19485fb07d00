"""The ideality as read off the curves with no model, and why the fitted n differs from it."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..core import SIGNIFICANT_SIGMAS, Array, curve_figures, linear_fit, polynomial_design
from .engine import Fit
from .losses import losing_terms, performance
from .scatter import local_variance, nearest_zero
from .terms import Term, Values

_CLEAR_OF_NOISE = 50
"""Where the diode's current is this many times its noise, a slope over one e-fold is good to 3 %."""
_CLEAR_OF_FLICKER = 30
_SPAN_ERROR = 0.01  # the lowest value within one e-fold is below the mean over it
_LEAST_KT = 4  # below this the "− 1" of the diode law bends the line


class Apparent(NamedTuple):
    """An ideality that needs no model.

    Attributes:
        modelled: The same reading, taken from the fitted model.
        causes: How much of its distance from the fitted n each term accounts for.
    """

    value: float
    sigma: float
    modelled: float
    causes: dict[Term, float]


def n_from_voc(fit: Fit) -> Apparent | None:
    """From the slope of Voc against ln Isc; None without two levels that reach Voc."""
    sweeps = fit.circuit.sweeps
    figures = [curve_figures(curve) for curve in sweeps.curves]
    usable = [k for k, found in enumerate(figures) if found.voc_V > 0]
    if not sweeps.is_series or len(usable) < 2 or np.ptp(sweeps.isc[usable]) == 0:
        return None
    design = polynomial_design(np.log(sweeps.light[usable]), 1)
    noise = np.full(len(usable), max(figures[k].sigmas["voc_V"] for k in usable) + 1e-9)

    def slope(vocs: list[float]) -> tuple[float, float]:
        line = linear_fit(design, np.array(vocs), noise)
        return line.at([0, 1 / sweeps.thermal_voltage])

    def modelled(values: Values) -> float:
        vocs = [_voc(fit, values, k, figures[k].voc_V) for k in usable]
        return slope(vocs)[0] if np.isfinite(vocs).all() else math.nan

    return _explained(fit, *slope([figures[k].voc_V for k in usable]), modelled)


def _voc(fit: Fit, values: Values, curve: int, near: float) -> float:
    voltage, around = fit.circuit.trace(values, near * np.linspace(0.99, 1.01, 21), curve)
    current = around.at.current
    if current[0] < 0 < current[-1]:
        return float(np.interp(0, current, voltage))
    return performance(fit, values, curve).voc_V


def local_ideality(fit: Fit) -> tuple[Array, Array, Apparent | None]:
    """Of the main curve: voltages [V], (q/kT)·dV/d ln(I + Isc) there, and its lowest value."""
    sweeps = fit.circuit.sweeps
    voltage, current, _ = sweeps.curves[sweeps.main].merged
    own = sweeps.curve == sweeps.main
    flicker = fit.values.get("following", 0.0) * sweeps.variation[own]
    photocurrent = sweeps.isc[sweeps.main] * (1 + np.interp(voltage, sweeps.voltage[own], flicker))
    diode = current + photocurrent - fit.values.get("offset_A", 0.0)
    # The curve's own differences would take a coarse grid for noise; the fit's misses do not.
    scatter = fit.residuals[own]
    if sweeps.dark:  # what runs together is then a misfit, and no flicker
        scatter = np.gradient(scatter) * math.sqrt(2)
    per_point = local_variance(scatter, np.ones(len(scatter))) ** 0.5 / fit.weights[own]
    noise = np.interp(voltage, sweeps.voltage[own], per_point)
    at_zero = float(np.median(noise[nearest_zero(voltage)]))
    unclear = (diode < _CLEAR_OF_NOISE * at_zero) | (voltage < _LEAST_KT * sweeps.thermal_voltage)
    first = int(unclear.nonzero()[0].max(initial=-1)) + 1
    if not sweeps.dark:  # Isc itself was read through the flicker
        wander = np.std(photocurrent)
        first = max(
            first, int((diode < _CLEAR_OF_FLICKER * wander).nonzero()[0].max(initial=-1)) + 1
        )
    keep = first + (diode[first:] > 0).nonzero()[0]
    voltage, logarithm, error = voltage[keep], np.log(diode[keep]), noise[keep] / diode[keep]
    upper = np.maximum.accumulate(logarithm).searchsorted(logarithm + 1)
    lower = ((upper < len(voltage)) & (upper > np.arange(len(voltage)))).nonzero()[0]
    upper = upper[lower]
    rise = (logarithm[upper] - logarithm[lower]) * sweeps.thermal_voltage
    local = (voltage[upper] - voltage[lower]) / rise
    middle = (voltage[upper] + voltage[lower]) / 2
    if not len(local):
        return middle, local, None
    sigmas = local * np.hypot(error[lower], error[upper]) * sweeps.thermal_voltage / rise
    steepest = int((local + SIGNIFICANT_SIGMAS * sigmas).argmin())  # and not the luckiest
    ends = np.exp(logarithm[[lower[steepest], upper[steepest]]])
    reached = fit.around.at.junction.max()

    def modelled(values: Values) -> float:
        junction = np.linspace(0, 1.2 * reached, 600)[1:]
        terminal, around = fit.circuit.trace(values, junction, sweeps.main)
        flowing = around.at.current + sweeps.isc[sweeps.main] - values.get("offset_A", 0.0)
        rising = np.log(np.maximum.accumulate(np.maximum(flowing, 1e-300)))
        return float(np.ptp(np.interp(np.log(ends), rising, terminal)) / rise[steepest])

    sigma = math.hypot(sigmas[steepest], _SPAN_ERROR * local[steepest])
    return middle, local, _explained(fit, float(local[steepest]), sigma, modelled)


def _explained(
    fit: Fit, value: float, sigma: float, modelled: Callable[[Values], float]
) -> Apparent:
    whole = modelled(fit.values)
    causes = {
        term: whole - modelled(fit.values | term.switched_off()) for term in losing_terms(fit)
    }
    return Apparent(value, sigma, whole, {t: c for t, c in causes.items() if math.isfinite(c)})
