"""One unit's gains and offsets, within its data sheet. The table is the simulator's own.

The figures are those for one year, 23 ± 5 °C and 1 PLC.
"""

from typing import NamedTuple

import numpy as np

from .models import Model, Range


class _Error(NamedTuple):
    """A share of the value [%], and an offset [V or A]."""

    percent: float
    offset: float


_Exceptions = dict[tuple[str, float], tuple[_Error, _Error]]

# By nominal range: the most error in measuring, and then in sourcing.
_VOLTS = {
    0.2: (_Error(0.012, 300e-6), _Error(0.02, 600e-6)),
    2: (_Error(0.012, 300e-6), _Error(0.02, 600e-6)),
    10: (_Error(0.015, 750e-6), _Error(0.02, 1.2e-3)),
    20: (_Error(0.015, 1.5e-3), _Error(0.02, 2.4e-3)),
    40: (_Error(0.015, 3e-3), _Error(0.02, 4.8e-3)),
    60: (_Error(0.015, 3e-3), _Error(0.02, 7.2e-3)),
    100: (_Error(0.015, 5e-3), _Error(0.02, 12e-3)),
    200: (_Error(0.015, 10e-3), _Error(0.02, 24e-3)),
    1000: (_Error(0.015, 50e-3), _Error(0.02, 100e-3)),
}
_AMPS = {
    1e-6: (_Error(0.029, 300e-12), _Error(0.035, 600e-12)),
    1e-5: (_Error(0.027, 700e-12), _Error(0.033, 2e-9)),
    1e-4: (_Error(0.025, 6e-9), _Error(0.031, 20e-9)),
    1e-3: (_Error(0.027, 60e-9), _Error(0.034, 200e-9)),
    1e-2: (_Error(0.035, 600e-9), _Error(0.045, 2e-6)),
    0.02: (_Error(0.035, 1.2e-6), _Error(0.045, 4e-6)),
    0.1: (_Error(0.055, 6e-6), _Error(0.066, 20e-6)),
    1: (_Error(0.22, 570e-6), _Error(0.27, 900e-6)),
    3: (_Error(0.052, 1.71e-3), _Error(0.059, 2.7e-3)),
    5: (_Error(0.10, 3.42e-3), _Error(0.10, 5.4e-3)),
}
_LIMITS = {"VOLT": _VOLTS, "CURR": _AMPS}
_BETTER_IN_A_2420: _Exceptions = {
    ("VOLT", 20): (_Error(0.015, 1e-3), _Error(0.02, 2.4e-3)),
    ("CURR", 1): (_Error(0.066, 570e-6), _Error(0.067, 900e-6)),
}
_BETTER_IN: dict[str, _Exceptions] = {
    "2410": {("VOLT", 20): _BETTER_IN_A_2420["VOLT", 20]},
    "2420": _BETTER_IN_A_2420,
    "2425": _BETTER_IN_A_2420,
    "2440": {("CURR", 1): (_Error(0.060, 570e-6), _Error(0.067, 900e-6))},
}
_TEN_TIMES_WORSE_WHEN_FAST = (("VOLT", 0.2), ("CURR", 1))


class Calibration:
    """How far each range of one unit is off: evenly within its limits, and fixed for good.

    Without a generator to draw from, the unit is ideal.
    """

    def __init__(self, model: Model, random: np.random.Generator | None = None) -> None:
        self._model = model
        # Shares of the limits, from −1 to 1: gain and offset in measuring, and then in sourcing.
        self._shares: dict[tuple[str, float], list[float]] = {
            (function, on.nominal): [0.0] * 4
            if random is None
            else random.uniform(-1, 1, 4).tolist()
            for function, ranges in model.ranges.items()
            for on in ranges
        }

    def measured(self, function: str, on: Range, true: float, nplc: float) -> float:
        """What the meter makes of a true value, before its noise."""
        gain, offset, _, _ = self._shares[function, on.nominal]
        most, _ = self._limits(function, on)
        most_offset = most.offset + _added_when_fast(function, on, nplc)
        return true * (1 + gain * most.percent / 100) + offset * most_offset

    def sourced(self, function: str, on: Range, level: float) -> float:
        """What the source really gives when it is set to a level."""
        _, _, gain, offset = self._shares[function, on.nominal]
        _, most = self._limits(function, on)
        return level * (1 + gain * most.percent / 100) + offset * most.offset

    def _limits(self, function: str, on: Range) -> tuple[_Error, _Error]:
        usual = _LIMITS[function][on.nominal]
        return _BETTER_IN.get(self._model.name, {}).get((function, on.nominal), usual)


def _added_when_fast(function: str, on: Range, nplc: float) -> float:
    """The data sheet gives 0.1 and 0.01 PLC; a time between has the figure of the shorter one."""
    if nplc >= 1:
        return 0.0
    share_of_range = 5e-5 if nplc >= 0.1 else 5e-4
    if (function, on.nominal) in _TEN_TIMES_WORSE_WHEN_FAST:
        share_of_range *= 10
    return share_of_range * on.nominal
