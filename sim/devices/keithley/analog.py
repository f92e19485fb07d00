"""The source and the meter: compliance, ranges, noise, and the status word."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...world import Load
from .leads import sense_gain
from .models import Range
from .settings import OTHER, Settings

NOT_MEASURED, OVERFLOW = 9.91e37, 9.9e37
_NOISE_IN_STEPS = 0.6  # rms at 1 PLC; an assumption, as the datasheet gives accuracy only
_OVERFLOWS_ABOVE = 1.055  # of a range: a little over what it can source
_RANGES_UP_AT_ONCE = 3
_OFF_SHARE_OF_RANGE = 0.005
_RANGE_DOWN_BELOW = 0.1  # of a range

# The bits of the status word.
_OVERFLOW = 1 << 0
_FILTER = 1 << 1
_FRONT = 1 << 2
_COMPLIANCE = 1 << 3
_OVERVOLTAGE = 1 << 4
_AUTO_OHMS = 1 << 10
_MEASURING = {"VOLT": 1 << 11, "CURR": 1 << 12, "RES": 1 << 13}
_SOURCING = {"VOLT": 1 << 14, "CURR": 1 << 15}
_RANGE_COMPLIANCE = 1 << 16
_FOUR_WIRE = 1 << 22


class OperatingPoint(NamedTuple):
    """The true voltage [V] and current [A], and the status bits of any limit that holds them."""

    voltage: float
    current: float
    limits: int

    @property
    def in_compliance(self) -> bool:
        return bool(self.limits & (_COMPLIANCE | _RANGE_COMPLIANCE))

    def of(self, function: str) -> float:
        return self.voltage if function == "VOLT" else self.current


def quantised(value: float, step: float) -> float:
    return round(value / step) * step


def _compliance(settings: Settings, function: str, reading: bool) -> tuple[float, int]:
    """The limit on the quantity that is not sourced, and its status bit. A range is one too.

    Autorange moves only after a reading. That a current range binds until then is the harsher of
    two readings of the manual.
    """
    limit, sense_range = settings[f"{function}.limit"], settings[f"{function}.sense_range"]
    gives_way = reading and function == "CURR" and settings["CURR.sense_auto"]
    if sense_range < limit and not gives_way:
        return sense_range, _RANGE_COMPLIANCE
    return limit, _COMPLIANCE


def shorted_point(settings: Settings, load: Load, time: float) -> OperatingPoint:
    """The off state ZERO: 0 V, but after a current source with next to no current to hold it."""
    if settings["source"] == "VOLT":
        limit, _ = _compliance(settings, "CURR", reading=False)
    else:
        weakest = _OFF_SHARE_OF_RANGE * settings.range("CURR", "source_range").nominal
        limit = max(abs(settings["CURR.level"]), weakest)
    amps = load.current(0.0, time, False)
    if abs(amps) <= limit:
        return OperatingPoint(0.0, amps, 0)
    amps = math.copysign(limit, amps)
    voltage = _voltage_for(lambda v: load.current(v, time, False), amps, settings["overvoltage"])
    return OperatingPoint(voltage, amps, _COMPLIANCE)


def _voltage_for(current: Callable[[float], float], amps: float, reach: float) -> float:
    """The voltage that drives this current, or the end of the reach [V] that comes nearest."""
    if current(reach) <= amps:
        return reach
    if current(-reach) >= amps:
        return -reach
    return float(brentq(lambda v: current(v) - amps, -reach, reach, xtol=1e-9))  # pyright: ignore[reportArgumentType]


def operating_point(
    settings: Settings, load: Load, function: str, level: float, time: float, reading: bool = True
) -> OperatingPoint:
    """Where the source, its limits and the load meet, in a reading or between two."""
    limit, limit_bit = _compliance(settings, OTHER[function], reading)
    gain = sense_gain(load, settings["four_wire"])
    rail = settings["overvoltage"]

    def current(voltage: float) -> float:
        return load.current(voltage, time, settings["four_wire"])

    if function == "CURR":
        reach = min(limit, rail) if gain else rail  # the limit acts on what is sensed
        voltage = _voltage_for(current, level, reach)
        if abs(voltage) < reach:
            return OperatingPoint(voltage, level, 0)
        if gain < 0:  # the limit pushes the wrong way, with all the current that there is
            most = math.copysign(settings.model.ranges["CURR"][-1].top, voltage)
            voltage = _voltage_for(current, most, rail)
        held_by = limit_bit if gain and limit <= rail else _OVERVOLTAGE
        return OperatingPoint(voltage, current(voltage), held_by)
    if gain != 1:
        level = math.copysign(math.inf, level)  # the source never sees its voltage arrive
    voltage = min(max(level, -rail), rail)
    amps = current(voltage)
    if abs(amps) <= limit:
        return OperatingPoint(voltage, amps, _OVERVOLTAGE if voltage != level else 0)
    amps = math.copysign(limit, amps)
    return OperatingPoint(_voltage_for(current, amps, rail), amps, limit_bit)


def better_range(settings: Settings, function: str, value: float) -> Range | None:
    """Autorange's next move: up three ranges at 105 %, down one below 10 %."""
    ranges = settings.model.ranges[function]
    index = ranges.index(settings.range(function, "sense_range"))
    highest = ranges.index(settings.range(function, "limit"))
    lowest = min(ranges.index(settings.range(function, "floor")), highest)
    if abs(value) >= ranges[index].top and index < highest:
        return ranges[min(index + _RANGES_UP_AT_ONCE, highest)]
    if index > lowest:
        lower = ranges[index - 1]
        if abs(value) < min(_RANGE_DOWN_BELOW * ranges[index].nominal, lower.nominal):
            return lower
    return None


def convert(value: float, on: Range, nplc: float, random: np.random.Generator) -> float:
    """One conversion: noise, the range's resolution, and overflow."""
    noise = on.measure_step * _NOISE_IN_STEPS / math.sqrt(nplc)
    noisy = value + noise * random.standard_normal()
    if abs(noisy) > _OVERFLOWS_ABOVE * on.nominal:
        return OVERFLOW
    return quantised(noisy, on.measure_step)


def status_word(settings: Settings, function: str, limits: int, overflow: bool) -> int:
    flags = (
        (overflow, _OVERFLOW),
        (settings["filter"], _FILTER),
        (settings["terminals"] == "FRON", _FRONT),
        (settings["ohms_mode"] == "AUTO", _AUTO_OHMS),
        (settings["four_wire"], _FOUR_WIRE),
    )
    measuring = sum(_MEASURING[name] for name in settings.measured)
    return limits + measuring + _SOURCING[function] + sum(bit for is_set, bit in flags if is_set)
