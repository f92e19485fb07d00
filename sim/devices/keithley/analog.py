"""The source and the meter: compliance, ranges, noise, and the status word."""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from ...world import Load
from .models import Range
from .settings import OTHER, Settings

NOT_MEASURED, OVERFLOW = 9.91e37, 9.9e37
_NOISE_IN_STEPS = 0.6  # rms at 1 PLC; an assumption, as the datasheet gives accuracy only
_OVERFLOW, _FILTER, _FRONT, _COMPLIANCE, _OVERVOLTAGE, _AUTO_OHMS = 1, 2, 4, 8, 16, 1 << 10
_MEASURING = {"VOLT": 1 << 11, "CURR": 1 << 12, "RES": 1 << 13}
_SOURCING = {"VOLT": 1 << 14, "CURR": 1 << 15}
_RANGE_COMPLIANCE, _FOUR_WIRE = 1 << 16, 1 << 22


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


def operating_point(
    settings: Settings, load: Load, function: str, level: float, time: float
) -> OperatingPoint:
    """Where the source, its limits and the load meet."""
    other = OTHER[function]
    limit, bit = settings[f"{other}.limit"], _COMPLIANCE
    if not settings[f"{other}.sense_auto"] and settings[f"{other}.sense_range"] < limit:
        limit, bit = settings[f"{other}.sense_range"], _RANGE_COMPLIANCE
    rail = settings["overvoltage"]

    def current(voltage: float) -> float:
        return load.current(voltage, time, settings["four_wire"])

    def voltage_for(amps: float, reach: float) -> float:
        if current(reach) <= amps:
            return reach
        if current(-reach) >= amps:
            return -reach
        return float(brentq(lambda v: current(v) - amps, -reach, reach, xtol=1e-9))  # pyright: ignore[reportArgumentType]

    if function == "CURR":
        reach = min(limit, rail)
        voltage = voltage_for(level, reach)
        if abs(voltage) < reach:
            return OperatingPoint(voltage, level, 0)
        return OperatingPoint(voltage, current(voltage), bit if limit <= rail else _OVERVOLTAGE)
    if settings["four_wire"] and not load.sense_connected:
        level = math.copysign(math.inf, level)  # the source never sees its voltage arrive
    voltage = min(max(level, -rail), rail)
    amps = current(voltage)
    if abs(amps) <= limit:
        return OperatingPoint(voltage, amps, _OVERVOLTAGE if voltage != level else 0)
    amps = math.copysign(limit, amps)
    return OperatingPoint(voltage_for(amps, rail), amps, bit)


def better_range(settings: Settings, function: str, value: float) -> Range | None:
    """Autorange's next move: up three ranges at 105 %, down one below 10 %."""
    ranges = settings.model.ranges[function]
    index = ranges.index(settings.range(function, "sense_range"))
    highest = ranges.index(settings.range(function, "limit"))
    lowest = min(ranges.index(settings.range(function, "floor")), highest)
    if abs(value) > ranges[index].top and index < highest:
        return ranges[min(index + 3, highest)]
    if index > lowest and abs(value) < min(0.1 * ranges[index].nominal, ranges[index - 1].nominal):
        return ranges[index - 1]
    return None


def convert(value: float, on: Range, nplc: float, random: np.random.Generator) -> float:
    """One conversion: noise, the range's resolution, and overflow."""
    noisy = value + on.measure_step * _NOISE_IN_STEPS / math.sqrt(nplc) * random.standard_normal()
    return OVERFLOW if abs(noisy) > 1.055 * on.nominal else quantised(noisy, on.measure_step)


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
