"""`hysteresis`: how far a forward and a reverse scan differ."""

import math
from collections.abc import Sequence

from .._curve import Curve
from .._figures import complete_figures, curve_figures
from .._result import NotApplicable, Plot, Result, Trace

_LARGE = 0.02
NOT_STEADY = (
    "The cell has hysteresis, so this scan is no steady state and diode fits do not apply to it."
)


def is_scan_pair(curves: Sequence[Curve]) -> bool:
    """Whether these are two scans in opposite directions under one light."""
    if len(curves) != 2 or any(curve.kind != "light" or len(curve.voltage) < 2 for curve in curves):
        return False
    one, other = (curve_figures(curve).isc_A for curve in curves)
    return _rises(curves[0]) != _rises(curves[1]) and not abs(one / other - 1) > 0.15


def _rises(curve: Curve) -> bool:
    return bool(curve.voltage[-1] > curve.voltage[0])


def hysteresis(curves: Sequence[Curve]) -> Result:
    """The hysteresis index (P_reverse − P_forward)/P_reverse, of the scans' maximum powers.

    The reverse scan runs from Voc towards 0 V. The index depends on the scan rate and the
    preconditioning, so quote them with it.

    Returns:
        hysteresis_index, voc_shift_V (reverse minus forward), and rate_V_s if the times are known.
    """
    if not is_scan_pair(curves):
        raise NotApplicable("needs a forward and a reverse scan under one light")
    scans = sorted(curves, key=_rises)
    reverse, forward = (complete_figures(curve, "pmp_W") for curve in scans)
    result = Result("hysteresis", curves=[0, 1])
    ratio = forward.pmp_W / reverse.pmp_W
    sigma = ratio * math.hypot(
        *(found.sigmas["pmp_W"] / found.pmp_W for found in (reverse, forward))
    )
    result._put("hysteresis_index", 1 - ratio, sigma)
    voc_sigma = math.hypot(*(found.sigmas.get("voc_V", math.nan) for found in (reverse, forward)))
    result._put("voc_shift_V", reverse.voc_V - forward.voc_V, voc_sigma)
    if all(rates := [curve.scan_rate_V_s or 0.0 for curve in scans]):
        result._put("rate_V_s", sum(rates) / 2, abs(rates[0] - rates[1]) / 2)
    if abs(1 - ratio) > max(_LARGE, 3 * sigma):
        result._doubt(
            "not steady",
            f"The scans differ by {1 - ratio:.1%} in power: steady-state diode fits do not apply, "
            "and the efficiency to quote is a tracked one.",
        )
    traces = [
        Trace(name, *curve._usable[:2], "line")
        for name, curve in zip(("reverse", "forward"), scans, strict=True)
    ]
    result.plots["scans"] = Plot("Voltage (V)", "Current (A)", traces)
    return result
