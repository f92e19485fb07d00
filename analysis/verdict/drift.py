"""What an intensity series says of its own protocol: drift, and the noise ratio."""

import math
from collections.abc import Sequence

import numpy as np

from ..core import Curve, Figures, NotApplicable, Series, curve_figures, line_through

_VOC_MATTERS_V, _SHARE_MATTERS = 1e-3, 0.005


def noise_ratio(curves: Sequence[Curve]) -> float | None:
    """δj/Δjsc, known from the second intensity on."""
    try:
        return Series(curves, 2).noise_ratio
    except NotApplicable:
        return None


def drift_warning(curves: Sequence[Curve]) -> str | None:
    """If the last of these lit curves repeats the first one's intensity: how the cell has changed."""
    figures = [curve_figures(curve) for curve in curves]
    if len(figures) < 3 or not all(found.isc_A > 0 for found in figures):
        return None
    measured = all(found.irradiance_W_m2 > 0 for found in figures)
    levels = np.log([found.irradiance_W_m2 if measured else found.isc_A for found in figures])
    first, last, shift = figures[0], figures[-1], levels[-1] - levels[0]
    if not abs(shift) < min(0.03, np.ptp(levels) / 6):
        return None
    with_voc = [(math.log(found.isc_A), found.voc_V) for found in figures[:-1] if found.voc_V > 0]
    voc_per_log = float(line_through(*np.transpose(with_voc))[1]) if len(with_voc) > 1 else 0.0
    voc = last.voc_V - first.voc_V - voc_per_log * math.log(last.isc_A / first.isc_A)
    changes = []
    if abs(voc) > max(4 * _sigma(first, last, "voc_V"), _VOC_MATTERS_V * curves[0].cells):
        changes.append(f"Voc by {1e3 * voc:+.1f} mV")
    for name, symbol, expected in (("isc_A", "Isc", math.exp(shift)), ("ff", "FF", 1.0)):
        change = getattr(last, name) / getattr(first, name) / expected - 1
        if abs(change) > max(4 * _sigma(first, last, name) / getattr(first, name), _SHARE_MATTERS):
            changes.append(f"{symbol} by {change:+.1%}")
    if not changes:
        return None
    return (
        f"The cell has drifted since the first sweep at this intensity: {', '.join(changes)}. "
        "Metastability or heating then distorts η(V): soak the cell in light, cool it, or rest it."
    )


def _sigma(first: Figures, last: Figures, name: str) -> float:
    return math.hypot(first.sigmas.get(name, 0.0), last.sigmas.get(name, 0.0))
