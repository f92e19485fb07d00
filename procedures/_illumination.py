"""Bringing the light to a level: trimmed against the reference cell, and steady."""

from collections.abc import Callable

import numpy as np

from ..instruments._clock import ShouldStop, wait
from ..instruments._errors import Stopped
from ..instruments._reference import ONE_SUN_W_M2
from ._bench import Bench, BenchProblem

READINGS_TO_SETTLE = 6
_MOST_TRIMS = 6
_PLAUSIBLE = 1.5
"""A level off by more than this factor is a fault, which trimming must not cover up."""


def illuminate(bench: Bench, suns: float, should_stop: ShouldStop) -> list[str]:
    """Set the light [suns] and wait for it. Returns warnings for the curve that follows."""
    settings, adjustable = bench.settings.light, getattr(bench.light, "adjustable", False)
    level, warnings = suns, []
    for _ in range(_MOST_TRIMS):
        bench.light.set_level(suns * bench._light_correction)
        wait(bench.clock, settings.settle_s, should_stop)
        if bench.reference is None or suns == 0:
            return []
        with bench.reference.monitoring() as read:
            level, error, warnings = _steady_level(bench, read, suns, should_stop)
        _check_plausible(level, suns, bench._light_correction)
        if not adjustable or abs(level - suns) <= max(settings.level_within * suns, 2 * error):
            break
        bench._light_correction *= suns / level
    if abs(level / suns - 1) > max(settings.level_within * 4, 0.02 if adjustable else 0.05):
        warnings.append(f"The light is at {level:.3g} sun, not the {suns:g} sun asked for.")
    return warnings


def _check_plausible(level: float, suns: float, correction: float) -> None:
    if level < 0.02 * suns:
        raise BenchProblem(
            f"The lamp is off: the reference cell reads {level:.2g} sun, not {suns:g}. Check the "
            "lamp, the shutter and the reference cell's leads."
        )
    if not 1 / _PLAUSIBLE < level / (suns * correction) < _PLAUSIBLE:
        raise BenchProblem(
            f"The light is at the wrong level: the reference cell reads {level:.3g} sun, not "
            f"{suns:g}. Check the lamp, its filters and the reference cell's isc_A."
        )


def _steady_level(
    bench: Bench, read: Callable[[], float], suns: float, should_stop: ShouldStop
) -> tuple[float, float, list[str]]:
    """The level and its standard error [suns], once two successive means of readings agree."""
    settings, clock = bench.settings.light, bench.clock
    deadline, half = clock.now() + settings.steady_timeout_s, READINGS_TO_SETTLE // 2
    while True:
        levels = []
        for _ in range(2 * half):
            if should_stop():
                raise Stopped
            levels.append(read() / ONE_SUN_W_M2)
        before, after = np.mean(levels[:half]), float(np.mean(levels[half:]))
        error = float(np.diff(levels, 2).std() / (6 * half) ** 0.5)
        if abs(after - before) <= max(settings.steady_within * suns, 3 * error):
            return after, error, []
        if clock.now() >= deadline:
            change = abs(after - before) / suns
            return after, error, [f"The light was not steady: it still changed by {change:.2%}."]
        half = min(2 * half, 24)  # a light that was moving has to hold still for longer
