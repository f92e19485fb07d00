"""The current with which a cell's capacitance is charged through its series resistance."""

import math
from collections.abc import Callable
from dataclasses import dataclass

_NUDGE_V = 1e-4
_LEAST_TIME_S = 1e-12

Steady = Callable[[float], float]
"""The settled current [A] at a voltage [V]."""


@dataclass(frozen=True)
class Capacitance:
    """A fixed part [F], and one of diffusion: the lifetime [s] times the junction's conductance."""

    junction_F: float = 0.0
    lifetime_s: float = 0.0

    def lag_V(
        self, steady: Steady, rs_ohm: float, voltage: float, start_V: float, elapsed_s: float
    ) -> float:
        """How far the junction, once at `start_V`, still is below where this voltage takes it.

        It closes in with the time constant that the circuit has at its end point, which is exact
        for a small step. Over Rs, this is the charging current.
        """
        current = steady(voltage)
        share_of_rs = min(max(rs_ohm * (steady(voltage + _NUDGE_V) - current) / _NUDGE_V, 0), 1)
        time_s = self.junction_F * rs_ohm * (1 - share_of_rs) + self.lifetime_s * share_of_rs
        remaining = math.exp(-max(elapsed_s, 0.0) / max(time_s, _LEAST_TIME_S))
        return (voltage - current * rs_ohm - start_V) * remaining
