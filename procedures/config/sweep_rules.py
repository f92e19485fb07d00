"""The rules of Obereigner and Scheer's protocol, and the voltage grid that it asks for."""

import math
from collections.abc import Sequence

import numpy as np

from ...analysis.core import LEAST_INTENSITIES, WIDEST_CLOSE_SPAN, level_numbers
from ...analysis.methods import LEAST_POINTS
from ...instruments.keithley import MOST_POINTS, point_time


def voltage_grid(
    start_V: float, stop_V: float, step_V: float, fine_from_V: float = 0.0, fine_step_V: float = 0.0
) -> tuple[float, ...]:
    """The multiples of the step from start to stop [V], so that 0 V is met exactly.

    With a fine step, that one holds from `fine_from_V` up.
    """
    if fine_step_V:
        lowest, highest = sorted((start_V, stop_V))
        if not lowest <= fine_from_V < highest:
            raise ValueError("fine_from_V must lie within the sweep")
        fine = voltage_grid(fine_from_V, highest, fine_step_V)
        both = (*(v for v in voltage_grid(lowest, highest, step_V) if v < fine[0] - 1e-9), *fine)
        if len(both) > MOST_POINTS:
            raise ValueError(
                f"the sweep would have {len(both)} points; a SourceMeter holds {MOST_POINTS}"
            )
        return both if start_V < stop_V else both[::-1]
    if not step_V > 0:
        raise ValueError("the step must be positive; start and stop give the direction")
    low, high = sorted((start_V / step_V, stop_V / step_V))
    if high - low >= MOST_POINTS:
        raise ValueError(
            f"the sweep would have {high - low + 1:.4g} points; a SourceMeter holds {MOST_POINTS}"
        )
    multiples = range(math.ceil(low - 1e-6), math.floor(high + 1e-6) + 1)
    if len(multiples) < 2:
        raise ValueError("the sweep would have fewer than 2 points")
    ends = sorted((start_V, stop_V))
    grid = tuple(min(max(round(count * step_V, 9), ends[0]), ends[1]) for count in multiples)
    return grid if start_V < stop_V else grid[::-1]


def scan_timing(
    points: int, step_V: float, rate_V_s: float, prebias_s: float, mains_Hz: float = 50
) -> tuple[float, float, int]:
    """The integration [cycles] and delay [s] that give a scan rate, and the pre-bias's points."""
    each, overhead = step_V / rate_V_s, point_time(0, 0.001)
    nplc = min(math.floor((each - overhead) * mains_Hz / 4 * 100) / 100, 1.0)
    if nplc < 0.01:
        fastest = step_V / point_time(0.01, 0.001)
        raise ValueError(f"steps of {step_V:g} V allow at most {fastest:.2g} V/s; take larger ones")
    if each > 999:
        raise ValueError("a step would take over 999 s; take smaller ones")
    held = math.ceil(prebias_s / each - 1e-9)
    if 2 * points > MOST_POINTS:
        raise ValueError(
            f"both scans would have {2 * points} points; a SourceMeter holds {MOST_POINTS}"
        )
    if held + 2 * points > MOST_POINTS:
        raise ValueError(
            f"at this rate the pre-bias can last {(MOST_POINTS - 2 * points) * each:.3g} s at most"
        )
    return nplc, each - point_time(nplc, 0, mains_Hz), held


def check_intensities(suns: Sequence[float]) -> None:
    """Raise ValueError, naming the rule, for too few different intensities."""
    if not all(0 < level < math.inf for level in suns):
        raise ValueError("every intensity of a series must be above 0; measure the dark on its own")
    count = len(set(level_numbers(np.sort(suns))))
    if count < LEAST_INTENSITIES:
        raise ValueError(
            f"a series needs at least {LEAST_INTENSITIES} different intensities (the protocol of "
            f"Obereigner and Scheer), more than 1 % apart; this one has {count}"
        )


def check_series_grid(grid: Sequence[float]) -> None:
    """Raise ValueError, naming the rule, for a grid without 0 V."""
    if 0 not in grid:
        raise ValueError(
            "a series must sweep through 0 V, so that Isc is measured, not interpolated"
        )


def collection_warnings(suns: Sequence[float], points: int) -> list[str]:
    """What would keep a series with this many points a sweep from giving η(V)."""
    found = []
    if (span := max(suns) / min(suns)) > WIDEST_CLOSE_SPAN:
        found.append(
            f"The intensities span a factor of {span:.1f}, but η(V) needs close ones (within "
            f"{WIDEST_CLOSE_SPAN}; the paper's are 5 % apart), since light can change the cell."
        )
    if points < LEAST_POINTS:
        found.append(
            f"The sweeps have {points} points, and the joint fit needs {LEAST_POINTS}: "
            "take a smaller step_V."
        )
    return found
