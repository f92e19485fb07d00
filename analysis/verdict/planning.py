"""Which sweep to add to a series: the one that is expected to narrow n most."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..core import SAME_LEVEL, Curve, NotApplicable, Result, curve_figures
from ..methods import forecast_series

_WORTH_A_LEVEL, _WORTH_A_SWEEP = 0.1, 0.02
"""The share of n's uncertainty that a sweep must remove: without a target, and towards one."""
_LOST_IN_THE_BUDGET = 0.25  # of the other parts: it then adds 3 % to the combined uncertainty
_DIMMEST = 0.03
"""Of the brightest level. Below this the shunt takes the photocurrent of most cells."""
_DIM = 0.7
_MOST_DIM_LEVELS = 3
"""Without a target. Three bring n to a fifth of what close levels leave open."""
_MOST_TRIED = 5
_LIMITS = {
    "temperature": "the temperature is not known well enough: state its uncertainty, or measure it",
    "instrument": "the meter's accuracy limits it",
    "model": "the cell's flaws leave it open, and no intensity on offer tells them apart",
    "noise": "it would take far more sweeps; a reference cell or a steadier lamp would do more",
}


class NextSweep(NamedTuple):
    """The intensity to measure next, or None if the series is complete; and why, as a sentence.

    `falls_short` is set if it ends without what was asked of it.
    """

    suns: float | None
    reason: str
    falls_short: bool = False


def next_sweep(
    curves: Sequence[Curve], levels: Sequence[float], offered: Sequence[float], target: float | None
) -> NextSweep:
    """Plan one more sweep, by analysing the series with the forecast of each level on offer.

    Args:
        curves: The series so far, in the order of its measurement.
        levels: The intensity of each. [suns]
        offered: The intensities that the lamp or its filters give. [suns]
        target: The combined uncertainty wanted for n, as a share of it. Without one, only dimmer
            levels are added, while they narrow what the curves leave open.
    """
    brightest = max(levels)
    dim = [suns for suns in offered if _DIMMEST * brightest <= suns < _DIM * brightest]
    new = [suns for suns in dim if all(abs(suns / done - 1) > SAME_LEVEL for done in levels)]
    if target is None:
        dim_done = {suns for suns in levels if suns < _DIM * brightest}
        if not new or len(dim_done) >= _MOST_DIM_LEVELS:
            return NextSweep(
                None,
                "The series has its dim levels." if dim_done else "No dimmer level is on offer.",
            )
    choices = _spread_out(new) if target is None else [*_spread_out(dim), brightest]
    isc_per_sun = curve_figures(curves[levels.index(brightest)]).isc_A / brightest
    try:
        now, analysed_with = forecast_series(curves)
        share = _share(now, target)
        if target is not None and share <= target:
            return NextSweep(None, f"n is known to {100 * share:.2g} %: the target is met.")
        if target is None and share < _LOST_IN_THE_BUDGET * _floor(now):
            known = f"n is known to {100 * share:.2g} % from the curves"
            return NextSweep(None, f"{known}, far better than its temperature allows.")
        expected = {suns: _share(analysed_with(suns * isc_per_sun), target) for suns in choices}
    except NotApplicable as reason:
        return NextSweep(None, f"No further sweep can be planned: the cell model {reason}.", True)
    best = min(expected, key=lambda suns: expected[suns])
    known = f"n is known to {100 * share:.2g} %" + (" from the curves" if target is None else "")
    parts = now.budget["n"]
    if target is not None and _floor(now) >= target:
        limit = max(("temperature", "instrument"), key=lambda source: parts[source])
        return NextSweep(
            None, f"{known}, and more sweeps will not meet the target: {_LIMITS[limit]}.", True
        )
    if expected[best] < share * (1 - (_WORTH_A_LEVEL if target is None else _WORTH_A_SWEEP)):
        return NextSweep(
            best, f"{known}; {best:g} sun should bring it to {100 * expected[best]:.2g} %."
        )
    if target is None:
        return NextSweep(None, f"{known}, and a further level would add little.")
    limit = max(("model", "noise"), key=lambda source: parts[source])
    return NextSweep(None, f"{known}, and more sweeps will not help: {_LIMITS[limit]}.", True)


def _share(result: Result, target: float | None) -> float:
    known = result.sigmas if target is None else result.uncertainties
    return known["n"] / result.values["n"]


def _floor(result: Result) -> float:
    """The share of n that no sweep can remove."""
    parts = result.budget["n"]
    return math.hypot(parts["temperature"], parts["instrument"]) / result.values["n"]


def _spread_out(levels: list[float]) -> list[float]:
    """A few of them, from the dimmest to the brightest, since each costs a whole analysis."""
    levels = sorted(set(levels))
    steps = min(len(levels), _MOST_TRIED)
    return [levels[round(k * (len(levels) - 1) / max(steps - 1, 1))] for k in range(steps)]
