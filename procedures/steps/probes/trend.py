"""How much a quantity still drifts, judged from its latest values."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

_MOST_BINS = 200  # over the span, so that a long one costs no more than a short one
_LEAST_BINS = 5  # fewer give no fair error of the slope
_TINY = 1e-30  # the mean may be zero


@dataclass
class _Bin:
    start_s: float
    total: float
    count: int = 1


class Trend:
    """A straight line through the values of the last `span_s` seconds."""

    def __init__(self, span_s: float) -> None:
        self._span_s = span_s
        self._bins: deque[_Bin] = deque()
        self._latest_s = 0.0

    def add(self, time_s: float, value: float) -> None:
        bins = self._bins
        self._latest_s = time_s
        if bins and time_s - bins[-1].start_s < self._span_s / _MOST_BINS:
            bins[-1].total += value
            bins[-1].count += 1
        else:
            bins.append(_Bin(time_s, value))
        while len(bins) > _LEAST_BINS and time_s - bins[1].start_s >= self._span_s:
            bins.popleft()

    def relative_change(self) -> float:
        """The change over the span, plus its error, as a share of the mean; inf until it is full."""
        bins = self._bins
        if len(bins) < _LEAST_BINS or self._latest_s - bins[0].start_s < self._span_s:
            return math.inf
        times = np.array([each.start_s for each in bins])
        values = np.array([each.total / each.count for each in bins])
        centred = times - times.mean()
        slope = centred @ values / (centred @ centred)
        slope_error = np.std(values - slope * centred) / np.linalg.norm(centred)
        return float((abs(slope) + slope_error) * self._span_s / (abs(values.mean()) + _TINY))
