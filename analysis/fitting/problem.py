"""One curve as a least-squares problem, in scaled variables with analytic derivatives.

Voltages and currents are divided by their largest size in the curve. The parameters are
Iph, Gsh, Rs, then ln I0 and 1/a for each diode: the exponent is linear in those two.
"""

import math
from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import wrightomega

from ..core import Array, Curve

IPH, GSH, RS, LOG_I0, RATE, LOG_I02, RATE2 = range(7)
NAMES = ("iph_A", "gsh_S", "rs_ohm", "i0_A", "n", "i02_A", "n2")
Fixed = Mapping[str, float]
Bounds = Mapping[str, tuple[float | None, float | None]]

_LEAST_RS = 1e-30  # keeps the Lambert form defined at Rs = 0, far below any effect
_LEAST_N = 0.2


class Scaling:
    """Converts between SI parameters and the scaled ones."""

    def __init__(self, volts: float, amps: float, thermal_voltage: float) -> None:
        self.volts, self.amps = volts, amps
        self.unit_rate = volts / thermal_voltage
        self.linear = (amps, amps / volts, volts / amps)

    def to_scaled(self, index: int, value: float) -> float:
        if index <= RS:
            return value / self.linear[index]
        if index in (LOG_I0, LOG_I02):
            return math.log(value / self.amps) if value > 0 else -math.inf
        return self.unit_rate / value if value > 0 else math.inf

    def to_si(self, index: int, scaled: float, sigma: float) -> tuple[float, float]:
        if index <= RS:
            return scaled * self.linear[index], sigma * self.linear[index]
        if index in (LOG_I0, LOG_I02):
            value = math.exp(scaled) * self.amps
            return value, value * sigma
        value = self.unit_rate / scaled
        return value, value * sigma / scaled

    def limits(
        self, diodes: int, fixed: Fixed | None, bounds: Bounds | None
    ) -> tuple[Array, Array]:
        """Scaled lower and upper bounds: the physical ones, overruled by the user's."""
        steepest = max(self.unit_rate / _LEAST_N, 1.0)
        lower = [0.0, 0.0, 0.0] + [-600.0, 0.1] * diodes
        upper = [math.inf] * 3 + [10.0, steepest] * diodes
        wanted = dict(bounds or {}) | {name: (v, v) for name, v in (fixed or {}).items()}
        for name, interval in wanted.items():
            index, low, high = _checked_interval(name, interval, NAMES[: len(lower)])
            ends = sorted((self.to_scaled(index, low), self.to_scaled(index, high)))
            lower[index] = ends[0] if math.isfinite(ends[0]) else min(lower[index], ends[1])
            upper[index] = ends[1] if math.isfinite(ends[1]) else max(upper[index], lower[index])
            if index in (RATE, RATE2):
                lower[index] = max(lower[index], min(0.1, upper[index]))
        return np.array(lower), np.array(upper)


def check_constraints(
    diodes: int, fixed: Fixed | None = None, bounds: Bounds | None = None
) -> None:
    """Raise ValueError for a name or a value that no fit could take."""
    Scaling(1.0, 1.0, 1.0).limits(diodes, fixed, bounds)


def _checked_interval(
    name: str, interval: tuple[float | None, float | None], names: tuple[str, ...]
) -> tuple[int, float, float]:
    low = 0.0 if interval[0] is None else float(interval[0])
    high = math.inf if interval[1] is None else float(interval[1])
    if not 0 <= low <= high:
        raise ValueError(f"{name} must be zero or positive, lower bound first, not {interval}")
    if name == "rsh_ohm":
        name, low, high = "gsh_S", *(1 / end if end else math.inf for end in (high, low))
    if name not in names:
        raise ValueError(f"{name!r} is not a parameter; choose from {', '.join(names)}, rsh_ohm")
    index = names.index(name)
    if low == math.inf or (high == 0 and index > RS):
        raise ValueError(f"{name} cannot be held at {low:g}")
    return index, low, high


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
        iph, gsh, rs, *diodes = x.tolist()
        rs = max(rs, _LEAST_RS)
        matrix = np.empty((len(x) + 1, len(self.voltage)))
        if len(diodes) == 2:
            current, junction, forwards = self._one_diode(iph, gsh, rs, *diodes)
        else:
            current, junction, forwards = self._two_diodes(iph, gsh, rs, *diodes)
        conductance = gsh + diodes[1] * forwards[0]
        if len(diodes) == 4:
            conductance += diodes[3] * forwards[1]
        response = 1 / (1 + rs * conductance)
        np.subtract(current, self.current, out=matrix[-1])
        if self.weights is not None:
            response *= self.weights
            matrix[-1] *= self.weights
        np.negative(response, out=matrix[IPH])
        np.multiply(junction, response, out=matrix[GSH])
        np.multiply(conductance * current, matrix[IPH], out=matrix[RS])
        for row, log_i0, forward in zip((LOG_I0, LOG_I02), diodes[::2], forwards, strict=False):
            np.multiply(forward - math.exp(log_i0), response, out=matrix[row])
            np.multiply(forward, matrix[GSH], out=matrix[row + 1])
        return matrix

    def _one_diode(
        self, iph: float, gsh: float, rs: float, log_i0: float, rate: float
    ) -> tuple[Array, Array, list[Array]]:
        """Current, junction voltage and I0·exp(u/a), by the Lambert W form."""
        divider, offset = 1 + rs * gsh, iph + math.exp(log_i0)
        gain = rate / divider
        omega = self._omega(
            gain * self.voltage + (log_i0 + math.log(rs * gain) + gain * rs * offset)
        )
        forward = omega * (1 / (rs * gain))
        current = (forward + gsh * self.voltage - offset) / divider
        return current, self.voltage - rs * current, [forward]

    def _two_diodes(
        self, iph: float, gsh: float, rs: float, *diodes: float
    ) -> tuple[Array, Array, list[Array]]:
        """The same by Newton's method from above, where it cannot overshoot."""
        log_a, rate_a, log_b, rate_b = diodes
        i0_a, i0_b = math.exp(log_a), math.exp(log_b)
        offset = iph + i0_a + i0_b
        junction = np.minimum(
            self._one_diode(iph + i0_b, gsh, rs, log_a, rate_a)[1],
            self._one_diode(iph + i0_a, gsh, rs, log_b, rate_b)[1],
        )
        steepest = max(rate_a, rate_b)
        for remaining in range(30, -1, -1):
            first, second = np.exp(log_a + rate_a * junction), np.exp(log_b + rate_b * junction)
            current = first + second + gsh * junction - offset
            conductance = rate_a * first + rate_b * second + gsh
            step = (junction + rs * current - self.voltage) / (1 + rs * conductance)
            junction = junction - step
            if not (steepest * np.abs(step).max() > 1e-7 and remaining):
                return current - conductance * step, junction, [first, second]
        raise AssertionError("the loop returns on its last pass")
