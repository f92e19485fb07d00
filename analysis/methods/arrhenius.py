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
from .budgeting import budgeted
from .one_diode import default_fit

_SAME_LIGHT = 1.15
"""Isc may vary by this factor among curves taken under one lamp setting."""
_LEAST_TEMPERATURES = 3  # two give a line, and a third shows whether it is one
_ESTIMATES_AGREE = 0.1  # relative; both Ea and Voc at 0 K are long extrapolations
_LARGEST_N_ERROR = 0.25  # relative; a fit that leaves n more open says nothing of I0
_UNCANCELLED = 0.1  # the share of n's error that stays in n·ln I0 at least
_CONSTANT_N = 0.15  # a larger relative change of n points to tunnelling
_VISIBLE_BEND = 0.015  # of the span; a smaller bend hardly moves the extrapolation


@budgeted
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
    stated = [
        k
        for k, curve in enumerate(curves)
        if curve.temperature_K and low <= curve.temperature_K <= high
    ]
    dark = [k for k in stated if curves[k].kind == "dark"]
    lit = _one_intensity(curves, [k for k in stated if curves[k].kind == "light"])
    dark_count, lit_count = _count_temperatures(curves, dark), _count_temperatures(curves, lit)
    count = max(dark_count, lit_count)
    if count < _LEAST_TEMPERATURES:
        raise NotApplicable(f"needs at least {_LEAST_TEMPERATURES} temperatures, and has {count}")
    result = Result("arrhenius")
    used = _activation_energy(result, curves, dark if dark_count >= _LEAST_TEMPERATURES else lit)
    if lit_count >= _LEAST_TEMPERATURES:
        _voc_at_zero(result, [curves[k] for k in lit])
        used += lit
    if not result.values:
        raise NotApplicable(
            f"fewer than {_LEAST_TEMPERATURES} temperatures give a diode's n and I0"
        )
    result.curves = sorted(set(used))
    energy = result.values.get("activation_energy_eV", np.nan)
    voc = result.values.get("voc_0K_V", np.nan)
    if abs(energy - voc) > _ESTIMATES_AGREE * voc:
        result.warnings.append(f"Ea ({energy:.2f} eV) and Voc at 0 K ({voc:.2f} V) disagree.")
    return result


def _count_temperatures(curves: Sequence[Curve], positions: list[int]) -> int:
    if not positions:
        return 0
    kelvin = np.sort([curves[k].temperature_K or 0.0 for k in positions])
    return 1 + int((np.diff(kelvin) > SAME_TEMPERATURE_K).sum())


def _one_intensity(curves: Sequence[Curve], positions: list[int]) -> list[int]:
    """For each temperature the brightest curve, if it is about as bright as the others."""
    figures = {k: curve_figures(curves[k]) for k in positions}
    isc = {k: found.isc_A for k, found in figures.items() if found.voc_V > 0 and found.isc_A > 0}
    chosen: list[int] = []
    for position in sorted(isc, key=lambda k: -isc[k]):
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
        if 0 < fit.sigmas["n"] < _LARGEST_N_ERROR * fit.values["n"]:
            fits[position] = fit
    if _count_temperatures(curves, list(fits)) < _LEAST_TEMPERATURES:
        result.warnings.append(
            f"No activation energy: fewer than {_LEAST_TEMPERATURES} temperatures give n and I0."
        )
        return []
    if len(fits) < len(positions):
        result.warnings.append(
            f"Left out, for giving no n and I0: {len(positions) - len(fits)} of {len(positions)} curves."
        )
    misfits = sum("misfit" in fit.doubts for fit in fits.values())
    if misfits:
        result.warnings.append(f"One diode does not describe {misfits} of the {len(fits)} curves.")
    kelvin = np.array([curves[k].temperature_K for k in fits], dtype=float)
    n = np.array([fit.values["n"] for fit in fits.values()])
    n_sigma = np.array([fit.sigmas["n"] for fit in fits.values()])
    i0 = np.array([fit.values["i0_A"] for fit in fits.values()])
    i0_sigma = np.array([fit.sigmas["i0_A"] for fit in fits.values()])
    area = curves[positions[0]].area_cm2
    logarithm = np.log(i0 / (area or 1.0))
    # The errors of n and ln I0 run together, and largely cancel in the product.
    noise = np.hypot(n_sigma * logarithm + n * i0_sigma / i0, _UNCANCELLED * n_sigma * logarithm)
    x, y = 1 / (BOLTZMANN_EV_K * kelvin), n * logarithm
    label = "n·ln(J0 / (A/cm²))" if area else "n·ln(I0 / A)"
    line = _line(result, "arrhenius", x, y, noise, "1/kT (1/eV)", label)
    result.put("activation_energy_eV", *line.at([0, -1]))
    if np.ptp(n) > _CONSTANT_N * n.min():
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


def _line(
    result: Result, name: str, x: Array, y: Array, noise: Array, x_label: str, y_label: str
) -> LinearFit:
    """A line with even weights, with its plot and a warning if the points bend."""
    even = np.full(len(x), np.sqrt(np.mean(noise**2)) + 1e-12)
    design = polynomial_design(x, 1)
    line = linear_fit(design, y, even)
    fitted = design @ line.coefficients
    if line.is_bent(y, fitted, _VISIBLE_BEND):
        result.warnings.append(
            f"{y_label} against {x_label} is not straight: narrow the temperatures."
        )
    result.plots[name] = Plot(
        x_label, y_label, [Trace("measured", x, y), Trace("line", x, fitted, "line")]
    )
    return line
