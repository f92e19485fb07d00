"""Voc, Isc, the maximum power point and the slopes at both ends, from local fits."""

import math
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np
from numpy.polynomial import polynomial

from .curve import Curve
from .model import Array
from .regression import polynomial_design, widest_fit
from .result import NotApplicable, require_kind

_NAMES = {"voc_V": "Voc", "isc_A": "Isc", "pmp_W": "maximum power", "slope_oc_S": "slope at Voc"}


@dataclass
class Figures:
    """The figures of a lit curve. Currents and power are positive; NaN where there is none.

    `slope_sc_S` and `slope_oc_S` are dI/dV at short and open circuit, `noise_A` the scatter of
    the current near 0 V. `ff` and `efficiency` are fractions. `sigmas` holds the standard
    uncertainties from noise, under the same names.
    """

    voc_V: float = math.nan
    isc_A: float = math.nan
    jsc_mA_cm2: float = math.nan
    vmp_V: float = math.nan
    imp_A: float = math.nan
    pmp_W: float = math.nan
    ff: float = math.nan
    efficiency: float = math.nan
    irradiance_W_m2: float = math.nan
    slope_sc_S: float = math.nan
    slope_oc_S: float = math.nan
    noise_A: float = math.nan
    sigmas: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    def put(self, name: str, value: float, sigma: float) -> None:
        setattr(self, name, float(value))
        self.sigmas[name] = float(sigma)


_cache: WeakKeyDictionary[Curve, Figures] = WeakKeyDictionary()


def curve_figures(curve: Curve) -> Figures:
    """Voc [V], Isc [A], Pmp [W], FF and efficiency of a lit curve; a dark one has none.

    Each comes from a local fit in the manner of ASTM E1036, over as many neighbouring points as
    agree with the fit within their noise. Voc is never extrapolated. Isc is, with a warning,
    when the sweep starts within a fifth of Voc.
    """
    if curve not in _cache:
        _cache[curve] = _measure(curve)
    return _cache[curve]


def complete_figures(curve: Curve, *names: str) -> Figures:
    """The figures of a lit curve. Raises NotApplicable unless it has all those named."""
    require_kind(curve, "light")
    figures = curve_figures(curve)
    if lacking := [_NAMES[name] for name in names if not getattr(figures, name) > 0]:
        raise NotApplicable(f"the curve has no {' or '.join(lacking)}")
    return figures


def _measure(curve: Curve) -> Figures:
    figures = Figures()
    if curve.irradiance is not None and (read := np.abs(curve.irradiance) < 9e37).any():
        figures.irradiance_W_m2 = float(curve.irradiance[read].mean())
    if curve.kind == "dark":
        return figures
    voltage, current, noise = curve.merged
    delivering = (voltage > 0) & (current < 0)
    if len(voltage) < 4 or not delivering.any():
        figures.warnings.append("No figures: too few usable points at which the cell gives power.")
        return figures
    crossing = _last_point_below_zero(voltage, current, noise)
    _short_circuit(figures, voltage, current, noise, voltage[-1 if crossing is None else crossing])
    if crossing is None:
        figures.warnings.append(
            f"The usable points end at {voltage[-1]:.3g} V, short of Voc: no Voc or FF is given."
        )
    else:
        _open_circuit(figures, voltage, current, noise, crossing)
    _maximum_power(figures, voltage, current, noise)
    _derive(figures, curve.area_cm2)
    return figures


def _last_point_below_zero(voltage: Array, current: Array, noise: Array) -> int | None:
    """The point before the current changes sign; the middle one if noise makes several."""
    changes = ((current[:-1] < 0) & (current[1:] >= 0) & (voltage[1:] > 0)).nonzero()[0]
    if len(changes):
        return int(changes[len(changes) // 2])
    # A sweep made to end at Voc misses it by the noise of its last reading.
    ends_at_zero = -current[-1] < min(3 * noise[-1], 0.002 * -current.min())
    return len(voltage) - 2 if ends_at_zero else None


def _short_circuit(
    figures: Figures, voltage: Array, current: Array, noise: Array, voc: float
) -> None:
    if voltage[0] > 0.2 * voc:
        figures.warnings.append(
            f"The usable points start at {voltage[0]:.3g} V, far from 0 V: no Isc or FF is given."
        )
        return
    if voltage[0] > 0.002 * voc:
        figures.warnings.append(f"Isc is extrapolated from {voltage[0]:.3g} V to 0 V.")
    nearest = np.argsort(np.abs(voltage), kind="stable")
    # The diode bends the forward side, so the window may reach further into reverse bias.
    allowed = (voltage[nearest] > -0.5 * voc) & (voltage[nearest] < 0.25 * voc)
    allowed[:3] = True
    nearest = nearest[allowed]
    level = np.full_like(noise, np.sqrt(np.mean(noise[nearest] ** 2)))
    fit = widest_fit(polynomial_design(voltage, 1), current, level, nearest, 3)
    figures.put("isc_A", *fit.at([-1, 0]))
    figures.put("slope_sc_S", *fit.at([0, 1]))
    figures.noise_A = float(level[0] * (fit.scatter if len(fit.rows) > 8 else 1))
    if figures.isc_A <= 0:
        figures.isc_A = math.nan
        figures.warnings.append("There is no photocurrent at 0 V: no Isc or FF is given.")


def _open_circuit(
    figures: Figures, voltage: Array, current: Array, noise: Array, crossing: int
) -> None:
    """Fit V = c0 + c1·I + c2·ln(diode current): exact for one diode, even with coarse steps."""
    pair = slice(crossing, crossing + 2)
    secant = np.diff(current[pair])[0] / np.diff(voltage[pair])[0]
    if not secant > 0:
        return
    rough = voltage[crossing] - current[crossing] / secant
    photocurrent = figures.isc_A if figures.isc_A > 0 else -current.min()
    shunt = figures.slope_sc_S if figures.slope_sc_S > 0 else 0.0
    # On an S-shaped curve the slope at 0 V is no shunt, and would let V be fitted by itself.
    shunt = shunt if shunt * rough < 0.5 * photocurrent and shunt < 0.5 * secant else 0.0
    at_voc = photocurrent - shunt * rough
    diode = (current + photocurrent - shunt * voltage) / at_voc
    nearest = np.argsort(np.abs(voltage - rough), kind="stable")
    bracket = (nearest == crossing) | (nearest == crossing + 1)
    nearest = np.concatenate([nearest[bracket], nearest[~bracket]])
    nearest = nearest[diode[nearest] > 0.02]
    allowed = (diode[nearest] > 0.25) & (diode[nearest] < 3)
    allowed[:3] = True
    nearest = nearest[allowed]
    straight = rough, noise[crossing] / secant + 0.1 * np.ptp(voltage[pair])
    if len(nearest) < 3 or crossing not in nearest:
        figures.put("voc_V", *straight)
        figures.warnings.append("The steps are too coarse at Voc: it is interpolated linearly.")
        return
    design = np.column_stack([np.ones_like(voltage), current, np.log(np.maximum(diode, 0.02))])
    near = np.sort(nearest[: max(3, len(nearest) // 2)])
    mean_slope = abs(np.ptp(current[near]) / np.ptp(voltage[near]))
    slope = mean_slope * np.clip(diode, 0.25, 3) ** 0.7
    fit = widest_fit(design, voltage, noise / slope, nearest, 3)
    _, per_current, per_log = fit.coefficients
    voc, sigma = straight
    for _ in range(3):
        at_zero = max((photocurrent - shunt * voc) / at_voc, 0.02)
        voc, sigma = fit.at([1, 0, math.log(at_zero)])
    if abs(voc - rough) > np.ptp(voltage[pair]) + 5 * noise[crossing] / mean_slope:
        figures.put("voc_V", *straight)
        return
    figures.put("voc_V", voc, sigma)
    diode_at_voc = photocurrent - shunt * voc
    resistance, resistance_sigma = fit.at([0, 1, 1 / diode_at_voc])
    if resistance > 0:
        slope_oc = (1 + per_log * shunt / diode_at_voc) / (per_current + per_log / diode_at_voc)
        figures.put("slope_oc_S", slope_oc, slope_oc * resistance_sigma / resistance)


def _maximum_power(figures: Figures, voltage: Array, current: Array, noise: Array) -> None:
    power = np.where(voltage > 0, -voltage * current, 0.0)
    peak = int(power.argmax())
    if peak in (0, len(power) - 1):
        figures.warnings.append("The maximum power point lies outside the usable points.")
        return
    x = voltage / voltage[peak] - 1
    nearest = np.argsort(np.abs(np.arange(len(x)) - peak), kind="stable")
    allowed = (np.abs(x[nearest]) < 0.2) & (power[nearest] > 0.85 * power[peak])
    allowed[:5] = True
    nearest = nearest[allowed]
    degree = min(4, len(nearest) - 1)
    level = np.full_like(noise, noise[peak] * voltage[peak])
    fit = widest_fit(polynomial_design(x, degree), -voltage * current, level, nearest, 5)
    ends = x[fit.rows].min(), x[fit.rows].max()
    if len(fit.rows) <= 7:
        ends = x[peak - 1], x[peak + 1]
    turning = polynomial.polyroots(polynomial.polyder(fit.coefficients))
    candidates = [0.0, *(t.real for t in turning if t.imag == 0 and ends[0] < t.real < ends[1])]
    best = max(candidates, key=lambda t: polynomial.polyval(t, fit.coefficients))
    figures.put("pmp_W", *fit.at(best ** np.arange(degree + 1)))
    powers = np.arange(degree + 1)
    bend = abs(polynomial.polyval(best, polynomial.polyder(fit.coefficients, 2))) + 1e-300
    tilt_sigma = fit.at(powers * best ** np.maximum(powers - 1, 0))[1]
    figures.put("vmp_V", voltage[peak] * (1 + best), voltage[peak] * min(tilt_sigma / bend, 1))
    figures.imp_A = figures.pmp_W / figures.vmp_V


def _derive(figures: Figures, area_cm2: float | None) -> None:
    def relative(*names: str) -> float:
        return math.hypot(*(figures.sigmas[name] / getattr(figures, name) for name in names))

    if figures.pmp_W > 0 and figures.voc_V > 0 and figures.isc_A > 0:
        ff = figures.pmp_W / (figures.voc_V * figures.isc_A)
        figures.put("ff", ff, ff * relative("pmp_W", "voc_V", "isc_A"))
    if area_cm2 is None:
        return
    if figures.isc_A > 0:
        jsc = 1e3 * figures.isc_A / area_cm2
        figures.put("jsc_mA_cm2", jsc, jsc * relative("isc_A"))
    if figures.pmp_W > 0 and figures.irradiance_W_m2 > 0:
        efficiency = figures.pmp_W / (figures.irradiance_W_m2 * area_cm2 * 1e-4)
        figures.put("efficiency", efficiency, efficiency * relative("pmp_W"))
        if efficiency > 0.5:
            figures.warnings.append(
                f"An efficiency of {efficiency:.0%} is not plausible: check the area, the unit "
                "of the current and the irradiance."
            )
