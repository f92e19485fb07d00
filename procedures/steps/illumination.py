"""Bringing the light to a level: trimmed against the reference cell, and steady."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...instruments.light import ONE_SUN_W_M2
from ...instruments.roles import ShouldStop, Sweep, wait
from .bench import LEAST_GAP_S, Bench, BenchProblem

READINGS_TO_SETTLE = 6
_MOST_TRIMS = 6
_PLAUSIBLE = 1.5
"""A level off by more than this factor is a fault, which trimming must not cover up."""


def illuminate(
    bench: Bench, suns: float, should_stop: ShouldStop, tell: Callable[[float], object]
) -> list[str]:
    """Set the light [suns] and wait for it. Returns warnings for the curve that follows.

    `tell` is given each reading of the reference cell. [W/m²]
    """
    settings, adjustable = bench.settings.light, getattr(bench.light, "adjustable", False)
    level, warnings, before = suns, [], None
    for _ in range(_MOST_TRIMS):
        bench.light.set_level(suns * bench._light_correction)
        wait(bench.clock, settings.settle_s, should_stop)
        if bench.reference is None or suns == 0:
            return []
        with bench.reference.monitoring() as read:
            told = partial(_read_and_tell, read, tell)
            irradiance, error, warnings = _steady(bench, told, suns * ONE_SUN_W_M2, should_stop)
        level, error = irradiance / ONE_SUN_W_M2, error / ONE_SUN_W_M2
        _check_plausible(level, suns, bench._light_correction)
        if not adjustable or abs(level - suns) <= max(settings.level_within * suns, 2 * error):
            break
        if before and abs(level - before[0]) < 0.2 * abs(suns - before[0]):
            bench._light_correction = before[1]  # the source is at the end of its range
            break
        before = level, bench._light_correction
        bench._light_correction *= suns / level
    if abs(level / suns - 1) > max(settings.level_within * 4, 0.02 if adjustable else 0.05):
        warnings.append(f"The light is at {level:.3g} sun, not the {suns:g} sun asked for.")
    return warnings


def await_steady_photocurrent(
    bench: Bench, limit_A: float, should_stop: ShouldStop
) -> tuple[float, list[str]]:
    """With no reference cell, the cell itself shows the light. Returns its Isc [A], and warnings."""
    with bench.sourcemeter.holding(Sweep((0.0,), limit_A, wires=2)) as read:
        first = abs(float(read(0.0).current[0]))
        isc, _, warnings = _steady(
            bench, lambda: -float(read(0.0).current[0]), first + 1e-12, should_stop
        )
    return isc, warnings


def _read_and_tell(read: Callable[[], float], tell: Callable[[float], object]) -> float:
    tell(irradiance := read())
    return irradiance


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


def _steady(
    bench: Bench, read: Callable[[], float], scale: float, should_stop: ShouldStop
) -> tuple[float, float, list[str]]:
    """A reading of about `scale` and its standard error, once it has held still for a while."""
    settings, clock = bench.settings.light, bench.clock
    deadline, gap = clock.now() + settings.steady_timeout_s, bench._light_gap_s

    def some_readings() -> list[float]:
        return [read() for _ in range(READINGS_TO_SETTLE // 2)]

    later, steps = some_readings(), []
    while True:
        wait(clock, gap, should_stop)
        earlier, later = later, some_readings()
        # Second differences see the flicker but not the trend.
        steps += [*np.diff(earlier, 2), *np.diff(later, 2)]
        error = float(np.sqrt(np.mean(np.square(steps[-8:])) / 6 / len(later)))
        level, change = float(np.mean(later)), abs(np.mean(later) - np.mean(earlier))
        if change <= max(settings.steady_within * scale, 3 * error):
            bench._light_gap_s = max(gap / 2, LEAST_GAP_S)
            return level, error, []
        if clock.now() >= deadline:
            return (
                level,
                error,
                [f"The light was not steady: it still changed by {change / scale:.2%}."],
            )
        gap = min(2 * gap, 10.0)  # a light that was moving has to hold still for longer
