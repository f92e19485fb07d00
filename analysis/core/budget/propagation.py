"""The uncertainty budget, after the GUM: each value's independent parts, which add in quadrature.

A value is meant at the stated temperature, area and irradiance. So the uncertainty of each of
those passes into it by how the value of an ordinary cell depends on it.
"""

import math
from typing import TYPE_CHECKING

from ..accuracy import Accuracy
from ..curve import Curve
from ..model import ROOM_TEMPERATURE_K
from .meter import current_range, voltage_range

if TYPE_CHECKING:
    from ..figures import Figures

Parts = dict[str, float]
"""Standard uncertainties in the value's unit, by their source."""
Budget = dict[str, Parts]

_GAP_ABOVE_VOC_V = 0.5
"""For each cell: Voc extrapolates to this much more at 0 K, in most materials."""
_LEAST_GAP_SHARE = 0.3
"""The same as a share of Voc, for a stack or a module whose cells have not been counted."""
ISC_PER_KELVIN = 5e-4
_LOCAL_FIT_BIAS = 1.0
"""In sigmas: a local fit takes in points for as long as its misfit hides in the noise."""
_NO_DIODE = {"s-shaped", "steps"}  # the slopes of such a curve say nothing of Rs
_SOFTEST_DIODE = 0.25  # n·kT/q over Voc; a softer bend is no diode's
_ORDINARY_N = 1.4
_ORDINARY_VOC_V = 1.25
"""The most that one cell has. A larger Voc is taken to be that of several."""


def combined(budget: Budget) -> dict[str, float]:
    """The combined standard uncertainty of each value."""
    return {name: math.hypot(*parts.values()) for name, parts in budget.items()}


def per_area(parts: Parts, value: float, accuracy: Accuracy) -> Parts:
    """The parts of a whole-device value that is shown per area, such as J0 or Rs in Ω·cm²."""
    return parts | {"area": abs(value) * accuracy.of_area}


def volts_per_kelvin(voc: float, curve: Curve) -> float:
    """What an ordinary cell with this Voc [V] loses as it warms."""
    gap = max(_GAP_ABOVE_VOC_V * curve.cells, _LEAST_GAP_SHARE * voc)
    return gap / (curve.temperature_K or ROOM_TEMPERATURE_K)


def figures_budget(curve: Curve, figures: "Figures") -> Budget:
    """Of each figure that a lit curve has."""
    budget = {
        name: {"noise": sigma, "model": _LOCAL_FIT_BIAS * sigma}
        for name, sigma in figures.sigmas.items()
    }
    if "vmp_V" in budget:
        budget["imp_A"] = {"noise": figures.imp_A * figures.sigmas["vmp_V"] / figures.vmp_V}
    a, rs = _rough_diode(curve, figures)
    sources = {
        "instrument": _meter_effects(curve, figures),
        "temperature": [_warming(curve, figures, rs)],
        "irradiance": [_brightening(curve, figures, a, rs)],
        "area": [dict.fromkeys(("jsc_mA_cm2", "efficiency"), curve.accuracy.of_area)],
    }
    values = vars(figures)
    for source, effects in sources.items():
        for name, parts in budget.items():
            shares = [
                effect[name] for effect in effects if math.isfinite(effect.get(name, math.nan))
            ]
            if shares:
                parts[source] = abs(values[name]) * math.hypot(*shares)
    return budget


def _derived(voc: float, isc: float, vmp: float, imp: float) -> dict[str, float]:
    """The relative change of every figure, from those of four."""
    return {
        "voc_V": voc,
        "isc_A": isc,
        "jsc_mA_cm2": isc,
        "vmp_V": vmp,
        "imp_A": imp,
        "pmp_W": vmp + imp,
        "efficiency": vmp + imp,
        "ff": vmp + imp - voc - isc,
    }


def _meter_effects(curve: Curve, figures: "Figures") -> list[dict[str, float]]:
    """The relative effect of each gain and offset."""
    voc, isc, vmp, imp = (
        value if value > 0 else math.nan
        for value in (figures.voc_V, figures.isc_A, figures.vmp_V, figures.imp_A)
    )
    volts = voltage_range(curve)
    at_isc, at_voc = current_range(curve, max(0.0, isc)), current_range(curve, 0.0)
    slope = figures.slope_oc_S if figures.slope_oc_S > 0 else isc / (0.1 * voc)
    slope_at_zero = max(0.0, figures.slope_sc_S)
    offset = volts.offset
    slopes = dict.fromkeys(("slope_sc_S", "slope_oc_S"), at_isc.gain)
    return [
        _derived(volts.gain, 0.0, volts.gain, 0.0),
        _derived(offset / voc, offset * slope_at_zero / isc, offset / vmp, 0.0),
        _derived(0.0, at_isc.gain, 0.0, at_isc.gain) | slopes,
        _derived(at_voc.offset / slope / voc, at_isc.offset / isc, 0.0, at_isc.offset / imp),
    ]


def _rough_diode(curve: Curve, figures: "Figures") -> tuple[float, float]:
    """n·kT/q [V] and Rs [Ω] from the slopes at Voc and at maximum power, or else ordinary ones."""
    voc, isc, vmp, imp = figures.voc_V, figures.isc_A, figures.vmp_V, figures.imp_A
    shunt = max(0.0, figures.slope_sc_S)
    at_mpp, at_voc = isc - imp - shunt * vmp, isc - shunt * voc
    if 0 < at_mpp < at_voc and figures.slope_oc_S > shunt and imp / vmp > shunt:
        of_mpp, of_voc = 1 / (imp / vmp - shunt), 1 / (figures.slope_oc_S - shunt)
        a = (of_mpp - of_voc) / (1 / at_mpp - 1 / at_voc)
        if 0 < a < _SOFTEST_DIODE * voc:
            return a, max(of_voc - a / at_voc, 0.0)
    junctions = max(1.0, voc / (_ORDINARY_VOC_V * curve.cells))
    return _ORDINARY_N * curve.thermal_voltage_V * junctions, 0.0


def _warming(curve: Curve, figures: "Figures", rs: float) -> dict[str, float]:
    """At any one current, the junction's voltage falls in a line from its value at 0 K."""
    kelvin, stated = curve.accuracy.of_temperature_K, curve.temperature_K or ROOM_TEMPERATURE_K
    voc = figures.voc_V if figures.voc_V > 0 else figures.vmp_V
    at_voc = volts_per_kelvin(voc, curve)
    at_mpp = at_voc + (voc - figures.vmp_V - rs * figures.imp_A) / stated
    isc = kelvin * ISC_PER_KELVIN
    return _derived(-kelvin * at_voc / voc, isc, -kelvin * at_mpp / figures.vmp_V, isc)


def _brightening(curve: Curve, figures: "Figures", a: float, rs: float) -> dict[str, float]:
    """More photocurrent reaches the terminals less what Rs drives back through the junction."""
    light = curve.accuracy.of_irradiance
    power = 1 + a / figures.vmp_V
    if figures.isc_A > 0 and not _NO_DIODE.intersection(curve.findings):
        power = figures.isc_A * (1 / figures.imp_A - rs / figures.vmp_V)
    return _derived(light * a / figures.voc_V, light, light * (power - 1), light)
