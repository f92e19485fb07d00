"""The one law by which the lamp, the stage and all that is slow in a cell reach a new value."""

import math


def relaxed(start: float, target: float, elapsed_s: float, time_constant_s: float) -> float:
    """A value on its exponential way from start to target. With no time constant it is there."""
    if time_constant_s == 0:
        return target
    remaining = math.exp(-max(elapsed_s, 0.0) / time_constant_s)
    return target + (start - target) * remaining
