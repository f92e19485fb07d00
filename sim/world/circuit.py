"""The flaws that make a cell more than two diodes and two resistors, and the current through it.

    terminal ── Rs ── back contact ──┬── r/2 ──┬── r ──┬── … ──┐
                                 leaky edge  strip   strip   strip

Each strip is an equal part of the junction: its diodes, its shunts and its photocurrent. Given the
voltage of the last strip, every other voltage and current follows from it without iteration, and
rises with it. So the whole circuit is one equation in one unknown.

Quantities are those of the whole device, and currents are positive in forward bias.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import wrightomega

from ...analysis.core import BOLTZMANN_EV_K, DiodeModel
from .collection import MOST_COLLECTION

STRIPS = 16
"""Enough to follow a continuous sheet of ordinary resistance to about 0.1 %."""
_LADDER_IN_RUNGS = 0.5 + sum((beyond / STRIPS) ** 2 for beyond in range(1, STRIPS))
"""The ladder's resistance over r while all strips carry the same current: its loss over I²·r."""
_LARGEST_EXPONENT = 700.0  # exp overflows at 709
_RUNAWAY_V = 1e9
"""A trial that passes this is far beyond any source, and is given up before it overflows."""
_BRACKET_MARGIN_V = 1e-3  # so that rounding cannot put the answer outside
_MOST_ITERATIONS = 500  # enough to settle by halving alone
_MET_WITHIN = 1e-9
"""Of the terminal voltage, or of a volt: far below what a SourceMeter resolves."""


@dataclass(frozen=True)
class PowerShunt:
    """A space-charge-limited leak: `at_1V_A`·(u / 1 V)^`exponent`, alike in both directions."""

    at_1V_A: float
    exponent: float

    def current(self, junction_V: float) -> float:
        return math.copysign(self.at_1V_A * abs(junction_V) ** self.exponent, junction_V)


@dataclass(frozen=True)
class LeakyEdge:
    """A poor diode behind a resistance of its own, beside the junction."""

    i0_A: float
    n: float
    ohms: float

    def current(self, voltage: float, thermal_V: float) -> float:
        """I = I0·(exp((V − I·R) / n·kT) − 1), solved for I. [A]"""
        scale_V, drop_V = self.n * thermal_V, self.i0_A * self.ohms
        log_ratio = math.log(self.i0_A) + math.log(self.ohms / scale_V)
        omega = float(wrightomega(log_ratio + (voltage + drop_V) / scale_V))
        return omega * scale_V / self.ohms - self.i0_A


@dataclass(frozen=True)
class BackContact:
    """A diode of ideality 1 that faces the other way, in series, bridged by a resistance."""

    saturation_A: float
    bridge_ohm: float

    def voltage(self, current: float, thermal_V: float) -> float:
        """I = Is·(1 − exp(−V / kT)) + V / R, solved for V. [V]"""
        bridged_V = self.bridge_ohm * (current - self.saturation_A)
        log_ratio = math.log(self.saturation_A) + math.log(self.bridge_ohm / thermal_V)
        omega = float(wrightomega(log_ratio - bridged_V / thermal_V))
        if omega > 1:  # the same, without the difference of two large numbers
            return thermal_V * (log_ratio - math.log(omega))
        return bridged_V + thermal_V * omega

    def resistance(self, thermal_V: float) -> float:
        """At small currents. [Ω]"""
        return 1 / (self.saturation_A / thermal_V + 1 / self.bridge_ohm)


@dataclass(frozen=True)
class Circuit:
    """A cell at one moment.

    Attributes:
        model: Its junction and its Rs.
        collection: η of one cell's junction voltage; None for perfect collection.
        sheet_share: How much of Rs, at small currents, lies along the ladder.
        lead_ohm: A further resistance in series.
    """

    model: DiodeModel
    collection: Callable[[float], float] | None = None
    power_shunt: PowerShunt | None = None
    edge: LeakyEdge | None = None
    back_contact: BackContact | None = None
    sheet_share: float = 0.0
    lead_ohm: float = 0.0

    def current(self, voltage: float) -> float:
        """The current [A] at a terminal voltage [V]."""
        if not (self.power_shunt or self.edge or self.back_contact or self.sheet_share):
            return self._plain_current(voltage)
        strips = STRIPS if self.sheet_share else 1
        while True:
            reached_V, current = self._solve(voltage, strips)
            if strips == 1 or abs(reached_V - voltage) <= _MET_WITHIN * max(abs(voltage), 1):
                return current
            # In a very poor sheet the terminal moves the last strip by less than rounding.
            # That strip then carries no current, and can be left out.
            strips -= 1

    @property
    def series_ohm(self) -> float:
        """All that is in series with the junction, at small currents."""
        contact_ohm = self.back_contact.resistance(self._thermal_V) if self.back_contact else 0.0
        return self.model.rs_ohm + contact_ohm + self.lead_ohm

    @property
    def _thermal_V(self) -> float:
        return BOLTZMANN_EV_K * self.model.temperature_K * self.model.cells

    def _plain_current(self, voltage: float) -> float:
        model, collection = self.model, self.collection
        if self.lead_ohm:
            model = replace(model, rs_ohm=model.rs_ohm + self.lead_ohm)
        if collection is None:
            return float(model.current(voltage))
        return float(model.current(voltage, lambda u: np.array(collection(float(u) / model.cells))))

    def _solve(self, voltage: float, strips: int) -> tuple[float, float]:
        """The terminal voltage [V] nearest to this one that can be reached, and its current [A]."""
        model = self.model
        thermal_V = self._thermal_V
        junction = self._junction(thermal_V)

        def miss(last_V: float) -> float:
            # asinh tames the diode's exponential, so that interpolation finds the root sooner.
            return math.asinh(self._terminal(junction, last_V, strips, thermal_V)[0] - voltage)

        # The junction lies between the terminal and its own open-circuit voltage.
        above_voc = model.n * thermal_V * math.log1p(MOST_COLLECTION * model.iph_A / model.i0_A)
        low = min(voltage, 0.0) - _BRACKET_MARGIN_V
        high = max(voltage, above_voc) + _BRACKET_MARGIN_V
        last_V = float(brentq(miss, low, high, xtol=1e-16, maxiter=_MOST_ITERATIONS))  # pyright: ignore[reportArgumentType]
        return self._terminal(junction, last_V, strips, thermal_V)

    def _junction(self, thermal_V: float) -> Callable[[float], float]:
        """The current [A] of the whole junction, were all of it at one voltage [V]."""
        model, collection, power_shunt = self.model, self.collection, self.power_shunt
        pairs = ((model.i0_A, model.n), (model.i02_A, model.n2))
        diodes = [(i0_A, n * thermal_V) for i0_A, n in pairs if i0_A]

        def current(junction_V: float) -> float:
            eta = collection(junction_V / model.cells) if collection else 1.0
            total = model.gsh_S * junction_V - model.iph_A * eta
            for i0_A, scale_V in diodes:
                total += i0_A * math.expm1(min(junction_V / scale_V, _LARGEST_EXPONENT))
            if power_shunt:
                total += power_shunt.current(junction_V)
            return total

        return current

    def _terminal(
        self, junction: Callable[[float], float], last_V: float, strips: int, thermal_V: float
    ) -> tuple[float, float]:
        """The voltage [V] and current [A] at the terminal, from the voltage of the last strip."""
        sheet_ohm = self.sheet_share * self.model.rs_ohm
        rung_ohm = sheet_ohm / _LADDER_IN_RUNGS
        strip_share = 1 / STRIPS if self.sheet_share else 1.0
        voltage, current = last_V, 0.0
        for remaining in range(strips, 0, -1):
            current += strip_share * junction(voltage)
            voltage += current * (rung_ohm if remaining > 1 else rung_ohm / 2)
            if not abs(voltage) < _RUNAWAY_V:
                return math.copysign(_RUNAWAY_V, current), current
        if self.edge:
            current += self.edge.current(voltage, thermal_V)
        if self.back_contact:
            voltage += self.back_contact.voltage(current, thermal_V)
        voltage += current * (self.model.rs_ohm - sheet_ohm + self.lead_ohm)
        if not abs(voltage) < _RUNAWAY_V:
            voltage = math.copysign(_RUNAWAY_V, current)
        return voltage, current
