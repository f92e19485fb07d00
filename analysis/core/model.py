"""The diode model, solved for the current at a terminal voltage.

With the junction voltage u = V − I·Rs and a = n·cells·kT/q, in load convention:

    I = I0·(exp(u/a) − 1) + I02·(exp(u/a2) − 1) + Gsh·u − Iph·η(u)
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import wrightomega

Array = NDArray[np.float64]
Collection = Callable[[Array], Array]

BOLTZMANN_EV_K = 1.380649e-23 / 1.602176634e-19
ROOM_TEMPERATURE_K = 298.15
ONE_SUN_W_M2 = 1000.0
M2_PER_CM2 = 1e-4
_LARGEST_EXPONENT = 650.0  # exp overflows at 709; this leaves room for sums and slopes
_MOST_ITERATIONS = 200  # enough to settle by halving alone
_SETTLED = 1e-9  # a step this small, in units of n·kT/q, leaves an error below rounding
_LEAST_PROGRESS = 0.8  # a Newton step must shrink to this share of the last one


def thermal_voltage(temperature_K: float, cells: int = 1) -> float:
    """kT/q times the number of cells in series. [V]"""
    return BOLTZMANN_EV_K * temperature_K * cells


@dataclass(frozen=True)
class DiodeModel:
    """A one- or two-diode device. Quantities are for the whole device; `n` and `n2` per cell."""

    i0_A: float
    n: float
    rs_ohm: float = 0.0
    gsh_S: float = 0.0
    iph_A: float = 0.0
    i02_A: float = 0.0
    n2: float = 2.0
    temperature_K: float = ROOM_TEMPERATURE_K
    cells: int = 1

    def __post_init__(self) -> None:
        for name in ("i0_A", "n", "n2", "temperature_K", "cells"):
            if not 0 < getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be positive, not {getattr(self, name)}")
        for name in ("rs_ohm", "gsh_S", "iph_A", "i02_A"):
            if not 0 <= getattr(self, name) < math.inf:
                raise ValueError(f"{name} must be zero or positive, not {getattr(self, name)}")

    def current(self, voltage: ArrayLike, collection: Collection | None = None) -> Array:
        """The current [A, photocurrent negative] at each terminal voltage [V].

        `collection` is η, between −1 and 2, as a function of the junction voltage [V].
        A diode current beyond 1e282 A, which needs Rs = 0, saturates there.
        """
        terminal = np.asarray(voltage, dtype=float)
        junction = terminal if self.rs_ohm == 0 else self._solve(terminal, collection)
        current, slope = self._junction_current(junction, collection)
        # One more linearised step keeps full precision whether Rs or the diode dominates.
        return (current + slope * (terminal - junction)) / (1 + self.rs_ohm * slope)

    def _diodes(self) -> list[tuple[float, float]]:
        vt = thermal_voltage(self.temperature_K, self.cells)
        pairs = [(self.i0_A, self.n * vt), (self.i02_A, self.n2 * vt)]
        return [(i0, a) for i0, a in pairs if i0 > 0]

    def _junction_current(self, u: Array, collection: Collection | None) -> tuple[Array, Array]:
        """The current [A] and its derivative [S] at the junction voltage `u`."""
        current = self.gsh_S * u
        slope = np.float64(self.gsh_S)
        for i0, a in self._diodes():
            exponent = u / a
            forward = np.exp(np.minimum(exponent + math.log(i0), _LARGEST_EXPONENT))
            near_zero = i0 * np.expm1(np.minimum(exponent, 1.0))
            current = current + np.where(exponent < 1, near_zero, forward - i0)
            slope = slope + forward / a
        if collection is None or self.iph_A == 0:
            return current - self.iph_A, np.asarray(slope)
        eta, step = collection(u), 1e-7
        eta_slope = (collection(u + step) - eta) / step
        return current - self.iph_A * eta, np.asarray(slope - self.iph_A * eta_slope)

    def _upper_bound(self, terminal: Array, photocurrent: float) -> Array:
        """The lowest junction voltage at which one diode alone would carry the current."""
        divider = 1 + self.rs_ohm * self.gsh_S
        linear = (terminal + self.rs_ohm * (photocurrent + self.i0_A + self.i02_A)) / divider
        bound = np.minimum(linear, np.maximum(terminal + self.rs_ohm * photocurrent, 0.0))
        for i0, a in self._diodes():
            log_scale = math.log(i0) + math.log(self.rs_ohm) - math.log(a * divider)
            omega = wrightomega(log_scale + linear / a)
            logarithmic = a * (np.log(np.maximum(omega, 1.0)) - log_scale)
            bound = np.minimum(bound, np.where(omega > 1, logarithmic, linear - a * omega))
        return bound

    def _solve(self, terminal: Array, collection: Collection | None) -> Array:
        """The junction voltage [V], by Newton's method kept inside a bracket."""
        u = self._upper_bound(terminal, self.iph_A)
        scale = min(a for _, a in self._diodes())
        low = np.minimum(terminal, 0.0) - self.rs_ohm * self.iph_A - scale
        high = (u if collection is None else self._upper_bound(terminal, 2 * self.iph_A)) + scale
        last_step = high - low
        for _ in range(_MOST_ITERATIONS):
            current, slope = self._junction_current(u, collection)
            excess = u + self.rs_ohm * current - terminal
            step = excess / np.maximum(1 + self.rs_ohm * slope, 1e-3)
            settled = np.abs(step) <= _SETTLED * scale
            if settled.all():
                return u - step
            low, high = np.where(excess < 0, u, low), np.where(excess > 0, u, high)
            # A steep η can make Newton's method bounce; halving the bracket cannot.
            inside = (u - step > low) & (u - step < high)
            progressing = inside & (np.abs(step) < _LEAST_PROGRESS * last_step)
            step = np.where(settled | progressing, step, u - (low + high) / 2)
            u, last_step = u - step, np.abs(step)
        return u
