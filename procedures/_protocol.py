"""The rules of Obereigner and Scheer's protocol, and the voltage grid that it asks for."""

import math
from collections.abc import Sequence

import numpy as np

from ..analysis._series import LEAST_INTENSITIES, WIDEST_CLOSE_SPAN, level_numbers
from ..instruments._keithley_models import MOST_POINTS


def voltage_grid(start_V: float, stop_V: float, step_V: float) -> tuple[float, ...]:
    """The multiples of the step from start to stop [V], so that 0 V is met exactly."""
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


def span_warning(suns: Sequence[float]) -> str | None:
    """A warning if the intensities are too far apart for η(V)."""
    span = max(suns) / min(suns)
    if span <= WIDEST_CLOSE_SPAN:
        return None
    return (
        f"The intensities span a factor of {span:.1f}, but η(V) needs close ones (within "
        f"{WIDEST_CLOSE_SPAN}; the paper's are 5 % apart), since light can change the cell."
    )
