"""`arrhenius`: the activation energy of the saturation current, and Voc extrapolated to 0 K."""

from collections.abc import Sequence

import numpy as np

from ..core import (
    BOLTZMANN_EV_K,
    SAME_TEMPERATURE_K,
    Array,
    Curve,
    LinearFit,
    NotApplicable,
    Plot,
    Result,
    Trace,
    Window,
    curve_figures,
    linear_fit,
    polynomial_design,
)
from .diode_fit import default_fit

_SAME_LIGHT = 1.15
"""Isc may vary by this factor among curves taken under one lamp setting."""


def arrhenius(curves: Sequence[Curve], *, window_K: Window | None = None) -> Result:
    """The activation energy Ea from n·ln I0 = n·ln I00 − Ea/kT, over three temperatures or more.

    n and I0 come from one-diode fits of the dark curves, or else of the lit ones. It assumes one
    recombination path with a constant I00. Where n varies with the temperature, the slope
    depends on the unit of I0: A/cm² is used where the area is known, as is customary. Lit
    curves of one intensity give Voc at 0 K, a second estimate of Ea/q.

    Args:
        curves: Curves of one device, with their temperatures.
        window_K: The lowest and highest temperature to use.

    Returns:
        activation_energy_eV, voc_0K_V (per cell), and the arrays temperature_K, n, n_sigma, i0_A.
    """
    low, high = window_K or (0, np.inf)
    stated = [k for k, curve in enumerate(curves) if low <= (curve.temperature_K or -1) <= high]
    dark, lit = ([k for k in stated if curves[k].kind == kind] for kind in ("dark", "light"))
    lit = _one_intensity(curves, lit)
    counts = [_count_temperatures(curves, positions) for positions in (dark, lit)]
    if max(counts) < 3:
        raise NotApplicable(f"needs at least 3 temperatures, and has {max(counts)}")
    result = Result("arrhenius")
    fitted = _activation_energy(result, curves, dark if counts[0] >= 3 else lit)
    if counts[1] >= 3:
        _voc_at_zero(result, [curves[k] for k in lit])
    if not result.values:
        raise NotApplicable("fewer than 3 temperatures give a diode's n and I0")
    result.curves = sorted({*fitted, *(lit if counts[1] >= 3 else ())})
    energy, voc = (result.values.get(name, np.nan) for name in ("activation_energy_eV", "voc_0K_V"))
    if abs(energy - voc) > 0.1 * voc:
        result.warnings.append(f"Ea ({energy:.2f} eV) and Voc at 0 K ({voc:.2f} V) disagree.")
    return result


def _count_temperatures(curves: Sequence[Curve], positions: list[int]) -> int:
    kelvin = np.sort([curves[k].temperature_K or 0.0 for k in positions])
    return int((np.diff(kelvin) > SAME_TEMPERATURE_K).sum()) + bool(positions)


def _one_intensity(curves: Sequence[Curve], positions: list[int]) -> list[int]:
    """For each temperature the brightest curve, if it is about as bright as the others."""
    isc = {
        k: curve_figures(curves[k]).isc_A for k in positions if curve_figures(curves[k]).voc_V > 0
    }
    chosen: list[int] = []
    for position in sorted((k for k in isc if isc[k] > 0), key=lambda k: -isc[k]):
        is_new = _count_temperatures(curves, [*chosen, position]) > len(chosen)
        if is_new and (not chosen or isc[position] * _SAME_LIGHT > isc[chosen[0]]):
            chosen.append(position)
    return chosen


def _activation_energy(result: Result, curves: Sequence[Curve], positions: list[int]) -> list[int]:
    """Store Ea and n(T). Returns the positions of the curves that gave a fit."""
    fits = {}
    for position in sorted(positions, key=lambda k: curves[k].temperature_K or 0.0):
        try:
            fit = default_fit(curves[position])
        except NotApplicable:
            continue
        if 0 < fit.sigmas["n"] < 0.25 * fit.values["n"]:
            fits[position] = fit
    if _count_temperatures(curves, list(fits)) < 3:
        result.warnings.append("No activation energy: fewer than 3 temperatures give n and I0.")
        return []
    if len(fits) < len(positions):
        result.warnings.append(
            f"Left out, for giving no n and I0: {len(positions) - len(fits)} of {len(positions)} curves."
        )
    if missed := [k for k, fit in fits.items() if "misfit" in fit.doubts]:
        result.warnings.append(
            f"One diode does not describe {len(missed)} of the {len(fits)} curves."
        )
    kelvin = np.array([curves[k].temperature_K for k in fits], dtype=float)
    n, i0 = (np.array([fit.values[name] for fit in fits.values()]) for name in ("n", "i0_A"))
    n_sigma, i0_sigma = (
        np.array([fit.sigmas[name] for fit in fits.values()]) for name in ("n", "i0_A")
    )
    area = curves[positions[0]].area_cm2
    logarithm = np.log(i0 / (area or 1.0))
    # The errors of n and ln I0 run together, and largely cancel in the product.
    noise = np.hypot(n_sigma * logarithm + n * i0_sigma / i0, 0.1 * n_sigma * logarithm)
    x, y = 1 / (BOLTZMANN_EV_K * kelvin), n * logarithm
    label = "n·ln(J0 / (A/cm²))" if area else "n·ln(I0 / A)"
    line = _line(result, "arrhenius", x, y, noise, "1/kT (1/eV)", label)
    result.put("activation_energy_eV", *line.at([0, -1]))
    if np.ptp(n) > 0.15 * n.min():
        result.warnings.append(
            f"n changes from {n[0]:.3g} to {n[-1]:.3g} with the temperature, as with tunnelling: "
            "Ea then depends on the unit of I0."
        )
    result.arrays.update(temperature_K=kelvin, n=n, n_sigma=n_sigma, i0_A=i0)
    result.plots["n"] = Plot("Temperature (K)", "n", [Trace("n", kelvin, n)])
    return list(fits)


def _voc_at_zero(result: Result, curves: list[Curve]) -> None:
    kelvin = np.array([curve.temperature_K for curve in curves], dtype=float)
    voc = np.array([curve_figures(curve).voc_V / curve.cells for curve in curves])
    noise = np.array([curve_figures(curve).sigmas["voc_V"] / curve.cells for curve in curves])
    line = _line(result, "voc", kelvin, voc, noise, "Temperature (K)", "Voc (V)")
    result.put("voc_0K_V", *line.at([1, 0]))


def _line(result: Result, name: str, x: Array, y: Array, noise: Array, *labels: str) -> LinearFit:
    """A line with even weights, with its plot and a warning if the points bend."""
    even = np.full(len(x), np.sqrt(np.mean(noise**2)) + 1e-12)
    design = polynomial_design(x, 1)
    line = linear_fit(design, y, even)
    fitted = design @ line.coefficients
    if line.scatter > 3 and np.std(y - fitted) > 0.015 * np.ptp(y):
        result.warnings.append(
            f"{labels[1]} against {labels[0]} is not straight: narrow the temperatures."
        )
    result.plots[name] = Plot(
        labels[0], labels[1], [Trace("measured", x, y), Trace("line", x, fitted, "line")]
    )
    return line
