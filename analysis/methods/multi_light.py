"""`multi-light`: Rs from the shift between curves at equal distance from Isc."""

from collections.abc import Sequence

import numpy as np

from ..core import (
    SIGNIFICANT_SIGMAS,
    Curve,
    Figures,
    NotApplicable,
    Plot,
    Result,
    Series,
    Trace,
    linear_fit,
    polynomial_design,
    put_series_resistance,
    widest_fit,
)
from .budgeting import budgeted

_NEAR_MAXIMUM_POWER, _NEAR_VOC = 0.25, 0.85  # offsets in shares of the smallest Isc
_CONSTANT_RS = 0.15  # a smaller relative change between those two does not matter
_LEAST_RISE = 0.05  # of the offset; below it, the logarithm is mostly the error of Isc
_LOG_REACH = 0.5  # in ln(rise) to each side, over which one ideality factor holds


@budgeted
def multi_light(curves: Sequence[Curve], *, offset_A: float | None = None) -> Result:
    """Rs as the slope of V against Isc, among points that lie the same current above −Isc.

    The construction of IEC 60891, after Wolf and Rauschenbach, Advanced Energy Conversion 3, 455
    (1963). It needs no diode model, but one temperature and a photocurrent that does not depend
    on the voltage: a collection loss shows up as extra resistance.

    Args:
        curves: The lit curves of one device, at two intensities or more.
        offset_A: The distance from Isc; half the smallest Isc if it is not given.

    Returns:
        rs_ohm and offset_A.
    """
    series = Series(curves, 2)
    result = series.new_result("multi-light")
    offset = series.isc[0] / 2 if offset_A is None else offset_A
    rs, sigma, plot = _resistance(series, offset)
    put_series_resistance(result, rs, sigma)
    result.put("offset_A", offset, 0)
    result.plots["shift"] = plot
    result.notes.append("Any voltage-dependent collection loss counts as resistance here.")
    try:
        low, low_sigma, _ = _resistance(series, series.isc[0] * _NEAR_MAXIMUM_POWER)
        high, high_sigma, _ = _resistance(series, series.isc[0] * _NEAR_VOC)
    except NotApplicable:
        return result
    if abs(low - high) > max(
        SIGNIFICANT_SIGMAS * np.hypot(low_sigma, high_sigma), _CONSTANT_RS * abs(rs)
    ):
        result.doubt(
            "bent line",
            f"Rs changes along the curve, from {low:.3g} Ω near maximum power to {high:.3g} Ω "
            "near Voc: it is distributed, or the collection depends on the voltage.",
        )
    return result


def _resistance(series: Series, offset: float) -> tuple[float, float, Plot]:
    """Rs and its sigma [Ω] at one distance [A] from Isc."""
    found = [_voltage_at(*pair, offset) for pair in zip(series.curves, series.figures, strict=True)]
    voltage, noise = np.array(found).T
    design = polynomial_design(series.isc, 1)
    line = linear_fit(design, voltage, noise)
    traces = [
        Trace("measured", series.isc, voltage),
        Trace("line", series.isc, design @ line.coefficients, "line"),
    ]
    return *line.at([0, -1]), Plot("Isc (A)", "Voltage at Isc − ΔI (V)", traces)


def _voltage_at(curve: Curve, figures: Figures, offset: float) -> tuple[float, float]:
    """The voltage, and its sigma, where the current has risen `offset` [A] above −Isc."""
    voltage, current, noise = curve.merged
    rise = (current + figures.isc_A) / offset
    usable = ((rise > _LEAST_RISE) & (voltage > 0)).nonzero()[0]
    distance = np.abs(np.log(rise[usable]))
    count = max(3, int((distance < _LOG_REACH).sum()))
    nearest = usable[np.argsort(distance)][:count]
    if not offset > 0 or len(nearest) < 3 or not rise[usable].min() <= 1 <= rise[usable].max():
        raise NotApplicable(f"not every curve has points around {offset:.3g} A above its −Isc")
    logarithm = np.log(np.maximum(rise, _LEAST_RISE))
    design = np.column_stack([np.ones_like(rise), rise - 1, logarithm])
    resistance = np.ptp(voltage[nearest]) / np.ptp(rise[nearest]) / offset
    value, sigma = widest_fit(design, voltage, noise * resistance, nearest, 3).at([1, 0, 0])
    return value, float(np.hypot(sigma, figures.sigmas["isc_A"] * resistance))
