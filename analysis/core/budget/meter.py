"""The errors that a SourceMeter's data sheet allows, for the ranges on which a curve was read.

The figures are those of the 2400 series for one year, 23 ± 5 °C and 1 PLC; an unknown meter takes
the 2400's. Each bound is taken as a rectangular distribution (GUM 4.3.7).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..curve import Curve
from ..model import Array

_OVER_RANGE = 1.05
_MOST_HEADROOM = 10  # times Isc: nobody reads a lit curve on a fixed range far above that
_RECTANGULAR = 1 / math.sqrt(3)
# Range: gain, offset.
_CURRENT = {
    1e-6: (2.9e-4, 3e-10),
    1e-5: (2.7e-4, 7e-10),
    1e-4: (2.5e-4, 6e-9),
    1e-3: (2.7e-4, 6e-8),
    1e-2: (3.5e-4, 6e-7),
    1e-1: (5.5e-4, 6e-6),
    1.0: (2.2e-3, 5.7e-4),
}
_VOLTAGE = {0.2: (1.2e-4, 3e-4), 2.0: (1.2e-4, 3e-4), 20.0: (1.5e-4, 1.5e-3), 200.0: (1.5e-4, 1e-2)}
_FROM_10_UA = {size: errors for size, errors in _CURRENT.items() if size > 1e-6}
_UP_TO_2_V = {size: errors for size, errors in _VOLTAGE.items() if size <= 2}
_CURRENT_2420 = _FROM_10_UA | {1.0: (6.6e-4, 5.7e-4), 3.0: (5.2e-4, 1.71e-3)}
_CURRENT_OF = {
    "2410": {(0.02 if size == 0.01 else size): errors for size, errors in _CURRENT.items()}
    | {0.02: (3.5e-4, 1.2e-6)},
    "2440": _FROM_10_UA | {1.0: (6e-4, 5.7e-4), 5.0: (1e-3, 3.42e-3)},
} | dict.fromkeys(("2420", "2425", "2430"), _CURRENT_2420)
_VOLTAGE_OF = {
    "2410": _UP_TO_2_V | {20.0: (1.5e-4, 1e-3), 1000.0: (1.5e-4, 5e-2)},
    "2420": _UP_TO_2_V | {20.0: (1.5e-4, 1e-3), 60.0: (1.5e-4, 3e-3)},
    "2440": _UP_TO_2_V | {10.0: (1.5e-4, 7.5e-4), 40.0: (1.5e-4, 3e-3)},
} | dict.fromkeys(("2425", "2430"), _UP_TO_2_V | {20.0: (1.5e-4, 1.5e-3), 100.0: (1.5e-4, 5e-3)})
_SENSITIVE_TO_SPEED = (0.2, 1.0)
"""The ranges, in V and in A, whose offset grows tenfold faster below 1 PLC."""


class Range(NamedTuple):
    """A range's size, and the standard uncertainties of its gain and of its offset [A or V]."""

    size: float
    gain: float
    offset: float


def offset_limits(meter: str) -> tuple[dict[float, float], dict[float, float]]:
    """The most offset that each current range [A] and each voltage range [V] may have at 1 PLC."""
    currents, voltages = _CURRENT_OF.get(meter, _CURRENT), _VOLTAGE_OF.get(meter, _VOLTAGE)
    return (
        {size: offset for size, (_, offset) in currents.items()},
        {size: offset for size, (_, offset) in voltages.items()},
    )


def voltage_range(curve: Curve) -> Range:
    """The one on which the whole sweep was read."""
    accuracy = curve.accuracy
    table = _VOLTAGE_OF.get(accuracy.meter or "", _VOLTAGE)
    largest = float(np.abs(curve.usable.voltage).max(initial=0.0))
    return _range(
        table, accuracy.voltage_range_V or largest, accuracy.nplc, accuracy.voltage_offset_V
    )


def current_range(curve: Curve, current: float) -> Range:
    """The one on which this current [A] was read.

    Where that is not stated, a dark curve is taken to be autoranged, and a lit one to be read on
    the smallest range that holds it, unless that would drown its photocurrent.
    """
    accuracy = curve.accuracy
    table = _CURRENT_OF.get(accuracy.meter or "", _CURRENT)
    fixed = accuracy.current_range_A
    if fixed is None and curve.kind == "light" and len(curve.usable.rows):
        voltages, currents, _ = curve.usable
        at_zero = abs(float(currents[np.abs(voltages).argmin()]))
        fixed = max(min(float(np.abs(currents).max()), _MOST_HEADROOM * at_zero), abs(current))
    return _range(table, fixed or abs(current), accuracy.nplc, accuracy.current_offset_A)


def _range(
    table: dict[float, tuple[float, float]],
    reading: float,
    nplc: float | None,
    zeroed_to: float | None,
) -> Range:
    """`zeroed_to` is the standard uncertainty left once a measured offset is subtracted."""
    size = next((size for size in table if reading <= size * _OVER_RANGE * (1 + 1e-9)), None)
    if size is None:  # another instrument, taken to be as good for its size
        largest = max(table)
        gain, offset = table[largest]
        size, offset = reading, offset * reading / largest
    else:
        gain, offset = table[size]
    if zeroed_to is not None:
        offset = zeroed_to / _RECTANGULAR
    if nplc is not None and nplc < 1:
        # The data sheet gives 0.1 and 0.01 PLC; between them the worse one holds.
        share = 5e-5 if nplc >= 0.1 else 5e-4
        offset += share * size * (10 if size in _SENSITIVE_TO_SPEED else 1)
    return Range(size, gain * _RECTANGULAR, offset * _RECTANGULAR)


def current_errors(curves: Sequence[Curve]) -> Array:
    """What each range's gain and offset do to every usable point, one curve after the other. [A]

    There is a row for each, at one standard uncertainty. They are common to a range's points.
    """
    current = np.concatenate([curve.usable.current for curve in curves])
    on_range: dict[Range, Array] = {}
    first = 0
    for curve in curves:
        sizes = np.abs(curve.usable.current)
        waiting = np.ones(len(sizes), dtype=bool)
        while waiting.any():
            found = current_range(curve, float(sizes[waiting].min()))
            own = waiting & (sizes <= max(found.size * _OVER_RANGE, sizes[waiting].min()))
            on_range.setdefault(found, np.zeros(len(current)))[first : first + len(sizes)] += own
            waiting &= ~own
        first += len(sizes)
    gains = [found.gain * own * current for found, own in on_range.items()]
    return np.array(gains + [found.offset * own for found, own in on_range.items()])


def reading_uncertainty(curve: Curve, slope: Array) -> Array:
    """Of each usable point's current [A], from both meters, where the curve has this slope [S]."""
    volts = voltage_range(curve)
    of_voltage = slope * np.hypot(volts.offset, volts.gain * curve.usable.voltage)
    return np.sqrt((current_errors([curve]) ** 2).sum(0) + of_voltage**2)
