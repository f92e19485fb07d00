"""Bringing the light to a level: trimmed against the reference cell, and steady."""

import contextlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ....instruments.roles import (
    ONE_SUN_W_M2,
    Reference,
    ShouldStop,
    Sweep,
    is_adjustable,
    wait,
    wait_renewing,
)
from ..bench import LEAST_GAP_S, Bench, BenchProblem

# Trimming the level.
_MOST_TRIMS = 6  # a linear source needs one, and a curved one a few
_TRIM_BEYOND_SIGMAS = 2  # trimming a smaller miss would chase the flicker
_LEAST_RESPONSE = 0.2  # a source that follows less of a trim is at the end of its range

# Judging the level, as a share of the one asked for.
_LAMP_OFF = 0.02  # room light gives about this much
_PLAUSIBLE_FACTOR = 1.5  # a level further off is a fault, which trimming must not cover up
_WARN_BEYOND_TOLERANCES = 4  # in units of `level_within`: a near miss is recorded, not told
_LEAST_MISS_TOLD_TRIMMED = 0.02
_LEAST_MISS_TOLD_UNTRIMMED = 0.05  # filters and hands do no better

# Waiting for it to hold still.
_GROUP = 3  # the fewest readings that tell flicker from a trend
READINGS_TO_SETTLE = 2 * _GROUP
_FLICKER_SAMPLES = 8  # only the latest count: a lamp is restless just after a change
_STEADY_WITHIN_SIGMAS = 3  # a smaller change is flicker, which no waiting would cure
_LONGEST_GAP_S = 10.0  # or a lamp that has settled would be kept waiting
_LEAST_SCALE_A = 1e-12  # a change is told as a share of the current, which may be zero


class _Level(NamedTuple):
    """The mean of the last readings, its standard error, and a warning if they still moved."""

    mean: float
    error: float
    warnings: list[str]


class _Trim(NamedTuple):
    """A correction that was tried, and the level [suns] that it gave."""

    correction: float
    level: float


def illuminate(
    bench: Bench, suns: float, should_stop: ShouldStop, tell: Callable[[float], object]
) -> list[str]:
    """Set the light [suns] and wait for it. Returns warnings for the curve that follows.

    `tell` is given each reading of the reference cell. [W/m²]
    """
    settings, habits = bench.settings.light, bench.lamp_habits
    adjustable = is_adjustable(bench.light)
    level = suns
    warnings: list[str] = []
    previous: _Trim | None = None
    for _ in range(_MOST_TRIMS):
        bench.light.set_level(suns * habits.correction)
        wait(bench.clock, settings.settle_s, should_stop)
        if bench.reference is None or suns == 0:
            return []
        level, error, warnings = _steady_suns(bench, bench.reference, suns, should_stop, tell)
        _check_plausible(level, suns, habits.correction)
        tolerance = max(settings.level_within * suns, _TRIM_BEYOND_SIGMAS * error)
        if not adjustable or abs(level - suns) <= tolerance:
            break
        if previous is not None and not _has_followed(previous.level, level, suns):
            habits.correction = previous.correction
            break
        previous = _Trim(habits.correction, level)
        habits.correction *= suns / level

    least_told = _LEAST_MISS_TOLD_TRIMMED if adjustable else _LEAST_MISS_TOLD_UNTRIMMED
    if abs(level / suns - 1) > max(_WARN_BEYOND_TOLERANCES * settings.level_within, least_told):
        warnings.append(f"The light is at {level:.3g} sun, not the {suns:g} sun asked for.")
    return warnings


def await_steady_photocurrent(
    bench: Bench, limit_A: float, should_stop: ShouldStop
) -> tuple[float, list[str]]:
    """With no reference cell, the cell itself shows the light. Returns its Isc [A], and warnings."""
    with bench.holding(Sweep((0.0,), limit_A, wires=2)) as read:

        def photocurrent() -> float:
            return -float(read(0.0).current[0])

        scale = abs(photocurrent()) + _LEAST_SCALE_A
        isc = _await_steady(bench, photocurrent, scale, should_stop)
    return isc.mean, isc.warnings


@contextlib.contextmanager
def live_photocurrent(
    bench: Bench, limit_A: float, isc_per_sun: float
) -> Iterator[Callable[[], str]]:
    """Hold the cell at 0 V, and give its current in words; as a level too, if Isc [A] is known."""
    with bench.holding(Sweep((0.0,), limit_A, wires=2)) as read:

        def in_words() -> str:
            reading = read(0.0)
            amps = -float(reading.current[0])
            text = f"The cell gives {'over ' * bool(reading.limited[0])}{1e3 * amps:.4g} mA"
            return f"{text}, about {amps / isc_per_sun:.3f} sun" if isc_per_sun > 0 else text

        yield in_words


def _steady_suns(
    bench: Bench,
    reference: Reference,
    suns: float,
    should_stop: ShouldStop,
    tell: Callable[[float], object],
) -> _Level:
    """What the reference cell reads [suns], once it holds still."""
    with reference.monitoring() as read:

        def read_and_tell() -> float:
            irradiance = read()
            tell(irradiance)
            return irradiance

        found = _await_steady(bench, read_and_tell, suns * ONE_SUN_W_M2, should_stop)
    return _Level(found.mean / ONE_SUN_W_M2, found.error / ONE_SUN_W_M2, found.warnings)


def _has_followed(before: float, after: float, wanted: float) -> bool:
    return abs(after - before) >= _LEAST_RESPONSE * abs(wanted - before)


def _check_plausible(level: float, suns: float, correction: float) -> None:
    if level < _LAMP_OFF * suns:
        raise BenchProblem(
            f"The lamp is off: the reference cell reads {level:.2g} sun, not {suns:g}. Check the "
            "lamp, the shutter and the reference cell's leads."
        )
    if not 1 / _PLAUSIBLE_FACTOR < level / (suns * correction) < _PLAUSIBLE_FACTOR:
        raise BenchProblem(
            f"The light is at the wrong level: the reference cell reads {level:.3g} sun, not "
            f"{suns:g}. Check the lamp, its filters and the reference cell's isc_A."
        )


def _await_steady(
    bench: Bench, read: Callable[[], float], scale: float, should_stop: ShouldStop
) -> _Level:
    """Take groups of readings of about `scale`, ever further apart, until two of them agree."""
    settings, clock = bench.settings.light, bench.clock
    deadline = clock.now() + settings.steady_timeout_s
    gap_s = bench.lamp_habits.gap_s
    second_differences: list[float] = []
    later = [read() for _ in range(_GROUP)]
    while True:
        wait_renewing(clock, gap_s, should_stop, read)
        earlier = later
        later = [read() for _ in range(_GROUP)]
        # Second differences see the flicker but not the trend; they have six times its variance.
        second_differences += [*np.diff(earlier, 2), *np.diff(later, 2)]
        variance = np.mean(np.square(second_differences[-_FLICKER_SAMPLES:])) / 6
        error = float(np.sqrt(variance / _GROUP))
        mean = float(np.mean(later))
        change = abs(mean - np.mean(earlier))
        if change <= max(settings.steady_within * scale, _STEADY_WITHIN_SIGMAS * error):
            bench.lamp_habits.gap_s = max(gap_s / 2, LEAST_GAP_S)
            return _Level(mean, error, [])
        if clock.now() >= deadline:
            warning = f"The light was not steady: it still changed by {change / scale:.2%}."
            return _Level(mean, error, [warning])
        # A light that was moving has to hold still for longer.
        gap_s = min(2 * gap_s, _LONGEST_GAP_S)
