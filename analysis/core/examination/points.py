"""A sweep's readings in the order of their voltage, and the plain measures taken of them."""

import math
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model import Array

Kind = Literal["dark", "light"]

_OVERFLOW = 9e37  # SCPI instruments send 9.9e37 or 9.91e37 in place of a reading
_CLEAR_TREND = 0.5  # a current that changes by this share of its size has left the flat part
_MEDIAN_SECOND_DIFFERENCE = 0.6745 * math.sqrt(6)  # of white noise, in sigmas


class Points(NamedTuple):
    """Readings of a curve by rising voltage, and where each stood in the sweep."""

    voltage: Array
    current: Array
    rows: NDArray[np.intp]

    def only(self, which: slice | NDArray[np.bool_]) -> "Points":
        return Points(self.voltage[which], self.current[which], self.rows[which])


class Line(NamedTuple):
    """A straight line through points, and their rms distance from it."""

    at_zero: float
    slope: float
    scatter: float

    def at(self, voltage: Array) -> Array:
        return self.at_zero + self.slope * voltage


def is_reading(values: Array) -> NDArray[np.bool_]:
    """True where a value is a measurement: not NaN, infinite, or an instrument's overflow mark."""
    return np.abs(values) < _OVERFLOW


def readable_points(voltage: Array, current: Array) -> Points:
    rows = (is_reading(voltage) & is_reading(current)).nonzero()[0]
    rows = rows[voltage[rows].argsort(kind="stable")]
    return Points(voltage[rows], current[rows], rows)


def falls_with_voltage(points: Points) -> bool:
    """Whether the current is in generator convention."""
    voltage, current, _ = points
    if len(voltage) < 2:
        return False
    centred = voltage - voltage.sum() / len(voltage)
    trend = centred @ current
    if trend >= 0:
        return False
    # A sweep that never leaves the flat part has no trend but noise: the sign then decides.
    return bool(current[0] > 0 or np.ptp(current) > _CLEAR_TREND * np.abs(current).max())


def straight_line(voltage: Array, current: Array) -> Line:
    count = len(voltage)
    mean_v, mean_i = float(voltage.sum()) / count, float(current.sum()) / count
    across, along = voltage - mean_v, current - mean_i
    slope = float(across @ along) / (float(across @ across) or math.inf)
    misses = along - slope * across
    scatter = math.sqrt(float(misses @ misses) / max(count - 2, 1))
    return Line(mean_i - slope * mean_v, slope, scatter)


def middle(values: Array) -> float:
    """The median, or the value just above it; far quicker than NumPy's on a few points."""
    return float(np.sort(values)[len(values) // 2])


def roughness(values: Array) -> float:
    """The noise of a run of values, unmoved by a kink or an outlier; zero for fewer than three."""
    if len(values) < 3:
        return 0.0
    bends = np.abs(values[2:] - 2 * values[1:-1] + values[:-2])
    return middle(bends) / _MEDIAN_SECOND_DIFFERENCE


def knee(voltage: Array, current: Array) -> int:
    """The point that lies furthest below the chord from the first point to the last."""
    rise, run = current[-1] - current[0], voltage[-1] - voltage[0]
    return int((rise * voltage - run * current).argmax())
