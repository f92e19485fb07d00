"""η(u): the share of the photocurrent that is collected at one cell's junction voltage u [V]."""

import math
from dataclasses import dataclass

import numpy as np

MOST_COLLECTION = 2.0
"""The linear term of the logistic η would grow without end in reverse bias."""


@dataclass(frozen=True)
class LogisticCollection:
    """η(u) = (1 − slope·u) / (1 + exp((u − half)/width)), as in a thin film."""

    slope_per_V: float
    half_V: float
    width_V: float

    def __call__(self, junction_V: float) -> float:
        linear = min(max(1 - self.slope_per_V * junction_V, 0.0), MOST_COLLECTION)
        # The logistic function, written with tanh so that it cannot overflow.
        fall = 0.5 - 0.5 * float(np.tanh((junction_V - self.half_V) / (2 * self.width_V)))
        return linear * fall


@dataclass(frozen=True)
class TanhCollection:
    """η(u) = tanh((zero − u)/width), as in an organic cell: the field reverses at `zero_V`."""

    zero_V: float
    width_V: float

    def __call__(self, junction_V: float) -> float:
        return math.tanh((self.zero_V - junction_V) / self.width_V)
