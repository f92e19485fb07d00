"""One curve as a least-squares problem, in scaled variables with analytic derivatives.

Voltages and currents are divided by their largest size in the curve. The parameters are
Iph, Gsh, Rs, ln I0 and 1/a: the exponent is linear in those two.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.special import wrightomega

from ...core import Array, Curve
from ..constraints import LEAST_N, Intervals

IPH, GSH, RS, LOG_I0, RATE = range(5)
NAMES = ("iph_A", "gsh_S", "rs_ohm", "i0_A", "n")

_LEAST_RS = 1e-30  # keeps the Lambert form defined at Rs = 0, far below any effect
_LEAST_RATE = 0.1  # a shallower diode is a straight line
_LEAST_LOG_I0, _MOST_LOG_I0 = -600.0, 10.0  # within what a float can hold


class Scaling:
    """Converts between SI parameters and the scaled ones."""

    def __init__(self, volts: float, amps: float, thermal_voltage: float) -> None:
        self.volts, self.amps = volts, amps
        self.unit_rate = volts / thermal_voltage
        self.linear = (amps, amps / volts, volts / amps)

    def to_scaled(self, index: int, value: float) -> float:
        if index <= RS:
            return value / self.linear[index]
        if index == LOG_I0:
            return math.log(value / self.amps) if value > 0 else -math.inf
        return self.unit_rate / value if value > 0 else math.inf

    def to_si(self, index: int, scaled: float, sigma: float) -> tuple[float, float]:
        if index <= RS:
            return scaled * self.linear[index], sigma * self.linear[index]
        if index == LOG_I0:
            value = math.exp(scaled) * self.amps
            return value, value * sigma
        value = self.unit_rate / scaled
        return value, value * sigma / scaled

    def limits(self, wanted: Intervals) -> tuple[Array, Array]:
        """Scaled lower and upper bounds: the physical ones, overruled by the user's."""
        steepest = max(self.unit_rate / LEAST_N, 1.0)
        lower = [0.0, 0.0, 0.0, _LEAST_LOG_I0, _LEAST_RATE]
        upper = [math.inf, math.inf, math.inf, _MOST_LOG_I0, steepest]
        for name, (low, high) in wanted.items():
            index = NAMES.index(name)
            ends = sorted((self.to_scaled(index, low), self.to_scaled(index, high)))
            lower[index] = ends[0] if math.isfinite(ends[0]) else min(lower[index], ends[1])
            upper[index] = ends[1] if math.isfinite(ends[1]) else max(upper[index], lower[index])
            if index == RATE:
                lower[index] = max(lower[index], min(_LEAST_RATE, upper[index]))
        return np.array(lower), np.array(upper)


class Problem:
    """The weighted difference between the model's current and one curve's."""

    def __init__(self, curve: Curve, omega: Callable[[Array], Array] = wrightomega) -> None:
        voltage, current, _ = curve.usable
        volts = max(-voltage[0], voltage[-1])
        self.scaling = Scaling(float(volts), float(np.abs(current).max()), curve.thermal_voltage_V)
        self.voltage = voltage / volts
        self.current = current / self.scaling.amps
        self.dark = curve.kind == "dark"
        self.weights: Array | None = None
        self.floor = 0.0
        self._omega = omega

    def weigh_relatively(self, floor: float) -> None:
        """Make the residuals relative to the current, or to `floor` where that is larger."""
        self.floor, self.weights = floor, 1 / np.hypot(self.current, floor)

    def evaluate(self, x: Array) -> Array:
        """Rows of derivatives by each parameter, then the residuals."""
        iph, gsh, rs, log_i0, rate = x.tolist()
        rs = max(rs, _LEAST_RS)
        matrix = np.empty((len(x) + 1, len(self.voltage)))
        current, junction, forward = self._solve(iph, gsh, rs, log_i0, rate)
        conductance = gsh + rate * forward
        response = 1 / (1 + rs * conductance)
        np.subtract(current, self.current, out=matrix[-1])
        if self.weights is not None:
            response *= self.weights
            matrix[-1] *= self.weights
        np.negative(response, out=matrix[IPH])
        np.multiply(junction, response, out=matrix[GSH])
        np.multiply(conductance * current, matrix[IPH], out=matrix[RS])
        np.multiply(forward - math.exp(log_i0), response, out=matrix[LOG_I0])
        np.multiply(forward, matrix[GSH], out=matrix[RATE])
        return matrix

    def _solve(
        self, iph: float, gsh: float, rs: float, log_i0: float, rate: float
    ) -> tuple[Array, Array, Array]:
        """Current, junction voltage and I0·exp(u/a), by the Lambert W form."""
        divider, offset = 1 + rs * gsh, iph + math.exp(log_i0)
        gain = rate / divider
        omega = self._omega(
            gain * self.voltage + (log_i0 + math.log(rs * gain) + gain * rs * offset)
        )
        forward = omega * (1 / (rs * gain))
        current = (forward + gsh * self.voltage - offset) / divider
        return current, self.voltage - rs * current, forward
