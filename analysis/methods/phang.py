"""`phang`: the ideality factor from the three characteristic points of one lit curve."""

import numpy as np

from ..core import (
    Array,
    Curve,
    NotApplicable,
    Plot,
    Result,
    Trace,
    complete_figures,
    copies_generator,
    put_saturation_current,
    put_series_resistance,
    put_shunt,
    value_and_spread,
    with_noisy_copies,
)
from ..fitting import implausible_ideality
from .budgeting import budgeted

_LARGEST_RS_OHM = 0.2
"""Up to this Rs the method is reported to be reliable."""
_LARGEST_DROP = 0.1
"""Isc·Rs/Voc at which the same limit is reached for a cell of 300 mA."""


def phang_slope(voc: Array, isc: Array, vmp: Array, imp: Array, r_oc: Array, g_sc: Array) -> Array:
    """n·kT/q [V], from Voc, Isc, the maximum power point and dV/dI at Voc, dI/dV at Isc (SI)."""
    at_voc = isc - voc * g_sc
    return (vmp + imp * r_oc - voc) / (np.log((isc - vmp * g_sc - imp) / at_voc) + imp / at_voc)


@budgeted
def phang(curve: Curve) -> Result:
    """All five parameters in closed form, from Isc, Voc, the maximum power point and two slopes.

    Phang, Chan and Phillips, Electronics Letters 20, 406 (1984). It assumes one diode, a
    photocurrent that does not depend on the voltage, and an Rs below about 0.2 Ω.

    Returns:
        n, i0_A, rs_ohm, gsh_S, rsh_ohm and iph_A.
    """
    figures = complete_figures(curve, "voc_V", "isc_A", "pmp_W", "slope_oc_S")
    names = ("voc_V", "isc_A", "pmp_W", "slope_oc_S", "slope_sc_S", "vmp_V")
    values = np.array([getattr(figures, name) for name in names])
    sigmas = np.array([figures.sigmas[name] for name in names])
    voc, isc, pmp, slope_oc, slope_sc, vmp = with_noisy_copies(values, sigmas, copies_generator()).T
    shunt = np.maximum(slope_sc, 0)
    with np.errstate(all="ignore"):
        a = phang_slope(voc, isc, vmp, pmp / vmp, 1 / slope_oc, shunt)
        at_voc = isc - voc * shunt
        log_i0, rs = np.log(at_voc) - voc / a, 1 / slope_oc - a / at_voc
    if not a[0] > 0:
        raise NotApplicable("the formula gives no positive n: the curve is not one diode's")
    result = Result("phang", warnings=curve.caveats(), curves=[0])
    result.put("n", *value_and_spread(a / curve.thermal_voltage_V))
    put_saturation_current(result, *value_and_spread(log_i0))
    put_series_resistance(result, *value_and_spread(rs))
    put_shunt(result, *value_and_spread(slope_sc))
    result.put("iph_A", *value_and_spread(isc * (1 + np.maximum(rs, 0) * shunt)))
    result.warnings += implausible_ideality(result.values["n"])
    if rs[0] > _LARGEST_RS_OHM * curve.cells or rs[0] * isc[0] > _LARGEST_DROP * voc[0]:
        result.warnings.append(
            "Rs is beyond the range in which this method is reported to be reliable (0.2 Ω for a "
            "cell, or a tenth of Voc/Isc): n then hangs on the slope at Voc."
        )
    points = Trace(
        "points used", np.array([0, vmp[0], voc[0]]), -np.array([isc[0], pmp[0] / vmp[0], 0])
    )
    result.plots["points"] = Plot(
        "Voltage (V)", "Current (A)", [Trace("measured", *curve.merged[:2], "line"), points]
    )
    return result
