"""Telling the sweeps in a column apart, and which way round a cell was connected."""

from typing import Literal

import numpy as np

from ..core import Array, Curve

Sign = Literal["negative", "positive"]
_LEAST_POINTS = 4


def split_sweeps(voltage: Array) -> list[slice]:
    """The stretches in which the voltage runs one way. Jitter and repeats turn nothing."""
    if len(voltage) < _LEAST_POINTS or not np.ptp(voltage) > 0:
        return []
    slack, values = 0.1 * np.ptp(voltage), voltage.tolist()
    turns, extreme, direction = [0], 0, 0
    for index, value in enumerate(values):
        change = value - values[extreme]
        if not direction and abs(change) > slack:
            extreme, direction = index, 1 if change > 0 else -1
        elif change * direction > 0:
            extreme = index
        elif -change * direction > slack:
            turns.append(extreme)
            extreme, direction = index, -direction
    turns.append(len(values) - 1)
    parts, start = [], 0
    for first, last in zip(turns, turns[1:], strict=False):
        part = voltage[first : last + 1]
        if len(np.unique(np.round(part / slack, 1))) < _LEAST_POINTS:  # the jump back to the start
            start = first + 1 + int(np.abs(np.diff(part)).argmax()) if len(part) > 1 else last
            if parts and parts[-1].stop > first:
                parts[-1] = slice(parts[-1].start, start)
            continue
        parts.append(slice(start, last + 1))
        # A turning point that was read twice gives one reading to each sweep, else both share it.
        start = last + (
            last + 1 < len(values) and abs(values[last + 1] - values[last]) < 0.01 * slack
        )
    covered = sum(part.stop - part.start for part in parts)
    return parts if covered > 0.8 * len(voltage) else [slice(0, len(voltage))]  # in no order at all


def looks_like_curve(voltage: Array, current: Array) -> bool:
    """Whether the current runs smoothly one way with the voltage, and is no straight line."""
    order = voltage.argsort()
    groups = np.array_split(order, min(len(order), 24))
    v, i = (
        np.array([np.median(values[group]) for group in groups]) for values in (voltage, current)
    )
    if len(i) < _LEAST_POINTS or not np.ptp(i) > 0 or not np.ptp(v) > 0:
        return False
    bend = np.abs(i - np.interp(v, v[[0, -1]], i[[0, -1]])).max() / np.ptp(i)
    jitter = np.median(np.abs(np.diff(current[order]))) / np.ptp(current)
    return bool(
        abs(i[-1] - i[0]) > 0.75 * np.abs(np.diff(i)).sum()
        and bend > 0.03
        and jitter < 0.05 + 1 / len(order)
    )


def leads_reversed(voltage: Array, current: Array, sign: Sign | None) -> bool:
    """Whether forward bias is at negative voltages."""
    if sign is not None:
        trend = (voltage - voltage.mean()) @ current
        falls = trend < 0 if sign == "negative" else trend > 0
        return bool(falls and np.ptp(current) > 0.3 * np.abs(current).max())
    as_given = Curve(voltage, current)
    if as_given.kind == "light" and -voltage.min() < 5 * voltage.max():
        return False
    if Curve(-voltage, current).kind == "light":
        return True
    v, i, _ = as_given.usable
    if as_given.kind == "light" or len(v) < _LEAST_POINTS or v[0] >= 0:
        return False

    def size(volts: float) -> float:
        return abs(float(np.interp(volts, v, i) - np.interp(0, v, i)))

    reach = min(-v[0], v[-1])
    if reach > 0.3 and size(reach) > 2 * size(-reach):
        return False
    if reach > 0.3 and size(-reach) > 2 * size(reach):
        return True
    # One side is too short to tell, so look for a diode's knee on the other.
    return bool(-v[0] > 1.5 * v[-1] and -v[0] < 4 and size(v[0]) > 6 * size(v[0] / 2))
