"""Telling what is on the terminals, so gently that a cell left there takes no harm.

No check sources more than `MOST_V`, or drives more than `MOST_A` through a load. Wider limits are
set only to read a zero, on terminals that were just found open or shorted. All voltages are
sourced 2-wire, since a 4-wire source runs away if a sense lead is loose.
"""

import math
from typing import Literal, NamedTuple

import numpy as np

from ...instruments.roles import ShouldStop, SourceMeter, Sweep
from .result import with_prefix

MOST_V, MOST_A = 0.2, 0.01
_FIRST_TOUCH = Sweep((0.0, 0.02, -0.02), 1e-4, delay_s=0.05, wires=2)
_HEADROOM = 1.5  # over a resistor's current; a diode that wants more meets the limit
_LEAST_LIMIT_A = 1e-6
_LARGEST_SHORT_OHM = 3.0  # leads and clips; a resistor of 4.7 Ω is still told from them
_LEAST_OPEN_OHM = 5e7  # below this, leakage would pass for an offset of the lowest range
_OWN_VOLTAGE_V, _OWN_CURRENT_A = 3e-3, 1e-8  # ten times the offsets of the lowest ranges
_MOST_BEND = 2e-3  # of the largest current; a resistor and the meter are far straighter
_BEND_NOISE_A = 1e-9

Kind = Literal["open", "short", "resistor", "cell"]


class Load(NamedTuple):
    """What is connected, in words too, and its resistance with the leads' [Ω]."""

    kind: Kind
    description: str
    ohms: float = math.nan

    def sweep(self, shares: list[float], delay_s: float = 0.005) -> Sweep:
        """A sweep on a fixed range, over these shares of the most voltage that it is given."""
        top_V = min(MOST_V, MOST_A / _HEADROOM * self.ohms)
        limit_A = min(max(_HEADROOM * top_V / self.ohms, _LEAST_LIMIT_A), MOST_A)
        levels = tuple(round(share * top_V, 6) for share in shares)
        return Sweep(levels, limit_A, limit_A, delay_s=delay_s, wires=2)


def identify(meter: SourceMeter, should_stop: ShouldStop) -> Load:
    """A dark cell that is ohmic up to `MOST_V` passes for a resistor."""
    touch = meter.sweep(_FIRST_TOUCH, should_stop)
    volts, amps = touch.voltage, touch.current
    siemens = max(amps[1] - amps[2], 0.0) / max(volts[1] - volts[2], 1e-9)
    own_A = abs(amps[0] - siemens * volts[0])
    if abs(volts[0]) > _OWN_VOLTAGE_V or own_A > _OWN_CURRENT_A + _OWN_VOLTAGE_V * siemens:
        if touch.limited.all() and np.abs(volts).max() < _OWN_VOLTAGE_V:
            return Load("short", "a short", 0.0)  # the source's own offset fills the limit
        return Load("cell", "something that gives a current of its own, such as a lit cell")
    if siemens * _LARGEST_SHORT_OHM > 1:
        return Load("short", "a short", 1 / siemens)

    guess = Load("resistor", "", 1 / max(siemens, 1 / _LEAST_OPEN_OHM))
    line = meter.sweep(guess.sweep([0, 0.5, 1, 0.5, 0, -0.5, -1, -0.5, 0], 0.05), should_stop)
    slope, intercept = np.polyfit(line.voltage, line.current, 1)
    bend_A = np.abs(line.current - slope * line.voltage - intercept).max()
    if line.limited.any() or bend_A > _MOST_BEND * np.abs(line.current).max() + _BEND_NOISE_A:
        return Load("cell", "something that is not ohmic, such as a dark cell or a loose contact")
    if slope * _LEAST_OPEN_OHM < 1:
        return Load("open", "open terminals", _LEAST_OPEN_OHM)
    return Load("resistor", f"a resistance of {with_prefix(1 / slope, 'Ω')}", float(1 / slope))
