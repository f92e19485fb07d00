"""What each range reads at zero: the currents on open terminals, the voltages on a short."""

import math
from typing import NamedTuple

from ...analysis.core import offset_limits
from ...instruments.roles import ShouldStop, SourceMeter, Sweep
from ..config import Offset
from .result import Failed, with_prefix

_READINGS = 12
_DELAY_S = 0.02
_HIGHEST_RANGE_V = 20.0  # if the short fell off, a higher limit would not be safe to touch
_SIGMAS = 4  # of the mean, so that an offset at the edge of the data sheet does not fail by chance
_DRIFT = 1 / 3
"""How far an offset is taken to move until it expires, as a share of the data sheet's limit.

This is a judgement: about 2 K at the 0.15 for each kelvin that holds outside 18 to 28 °C.
"""


class Zero(NamedTuple):
    """A range's size, its mean reading and rms noise, and the data sheet's limit, all in `unit`."""

    size: float
    unit: str
    mean: float
    noise: float
    limit: float

    @property
    def error(self) -> float:
        return self.noise / math.sqrt(_READINGS)

    def offset(self) -> Offset:
        drift = _DRIFT * self.limit / math.sqrt(3)
        return Offset(value=self.mean, uncertainty=math.hypot(self.error, drift))

    def describe(self, value: float) -> str:
        size, limit = with_prefix(self.size, self.unit), with_prefix(self.limit, self.unit)
        return f"{with_prefix(value, self.unit, 2)} on the {size} range, which allows {limit}"


def current_zeros(meter: SourceMeter, should_stop: ShouldStop) -> list[Zero]:
    """At 0 V. The terminals must be open."""
    limits, _ = offset_limits(meter.model.name)
    zeros = []
    for size in meter.model.current_ranges:
        sweep = Sweep((0.0,) * _READINGS, size, size, delay_s=_DELAY_S, wires=2)
        amps = meter.sweep(sweep, should_stop).current
        zeros.append(Zero(size, "A", float(amps.mean()), float(amps.std(ddof=1)), limits[size]))
    return zeros


def voltage_zeros(meter: SourceMeter, should_stop: ShouldStop) -> list[Zero]:
    """At 0 A, through the sense leads if the bench has them. The terminals must be shorted."""
    _, limits = offset_limits(meter.model.name)
    zeros = []
    for size in (size for size in limits if size <= _HIGHEST_RANGE_V):
        sweep = Sweep((0.0,) * _READINGS, size, size, delay_s=_DELAY_S, source="current")
        volts = meter.sweep(sweep, should_stop).voltage
        zeros.append(Zero(size, "V", float(volts.mean()), float(volts.std(ddof=1)), limits[size]))
    return zeros


def judge_offsets(zeros: list[Zero]) -> str:
    beyond = [zero for zero in zeros if abs(zero.mean) > zero.limit + _SIGMAS * zero.error]
    worst = max(beyond or zeros, key=lambda zero: abs(zero.mean) / zero.limit)
    seen = f"The worst is {worst.describe(worst.mean)}."
    if beyond:
        raise Failed(seen)
    return seen


def judge_noise(zeros: list[Zero]) -> str:
    """The data sheet's offset has to cover a single reading, and so its noise."""
    worst = max(zeros, key=lambda zero: zero.noise / zero.limit)
    seen = f"The worst rms is {worst.describe(worst.noise)}."
    if worst.noise > worst.limit:
        raise Failed(seen)
    return seen
