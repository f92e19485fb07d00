"""All lit curves of a series as one least-squares problem, with a spline for η.

The scaled parameters are those of a single curve, then the spline's coefficients. The place of
Iph holds the share of the reference cell's variation that the cell follows. Each curve's own
photocurrent is solved for inside, so that the work grows only in step with the curves.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import BSpline

from ..core import Array, Curve, Series
from .problem import GSH, IPH, LOG_I0, RS, Scaling

FOLLOWING = IPH
PENALTY_ORDER = 3
_SEGMENTS = 26


class CollectionSpline:
    """η(u) = 1 + basis(u)·c: cubic, and 1 at u = 0. Knots crowd towards forward bias, where η bends."""

    def __init__(self, lowest: float, highest: float) -> None:
        lowest = min(lowest, 0.0)
        position = np.arange(-3, _SEGMENTS + 4) / _SEGMENTS
        self._knots = lowest + (highest - lowest) * np.expm1(-position) / math.expm1(-1)
        self._ends = lowest, highest
        count = _SEGMENTS + 3
        self._all = BSpline(self._knots, np.eye(count), 3)
        self._at_zero = self._all(0.0)
        # Divided differences, so that a polynomial in u costs nothing on uneven knots.
        rough, knots = np.eye(count), self._knots
        for order in range(1, PENALTY_ORDER + 1):
            spans = knots[4 : count + 4 - order] - knots[order:count]
            rough = np.diff(rough, axis=0) / spans[:, None]
        rough /= np.linalg.norm(rough, axis=1, keepdims=True)
        self._differences = rough[:, 1:]
        self.size = count - 1  # the first coefficient is held: a constant changes nothing

    def roughness(self, noise: float) -> Array:
        """The penalty on the coefficients, for residuals of this scaled size.

        It is stiff in reverse bias and supple near Voc, since even stiffness passes a late bend
        on to Rs. The quieter the curves, the more suppleness they can carry.
        """
        tilt = np.interp(math.log(noise + 1e-30), np.log([1e-4, 1e-3]), [4.5, 2.0])
        tilted = self._differences * np.exp(np.linspace(tilt, -tilt, self.size - 2) / 2)[:, None]
        return tilted.T @ tilted

    def basis(self, u: Array) -> Array:
        """One row for each coefficient."""
        inside = np.clip(u, *self._ends)
        values = self._all(inside) - self._at_zero
        if (beyond := inside != u).any():
            values[beyond] += self._all(inside[beyond], 1) * (u - inside)[beyond, None]
        return values[:, 1:].T

    def value_and_slope(self, u: Array, coefficients: Array) -> tuple[Array, Array]:
        """η and dη/du, continued straight beyond the knots."""
        full = np.append(0.0, coefficients)
        spline, inside = BSpline.construct_fast(self._knots, full, 3), np.clip(u, *self._ends)
        slope = spline(inside, 1)
        return spline(inside) + slope * (u - inside) + (1 - self._at_zero @ full), slope


class State(NamedTuple):
    """The model at every point, for one set of parameters."""

    junction: Array
    current: Array
    photocurrent: Array
    conductance: Array
    response: Array
    levels: Array
    level_derivatives: Array
    level_variances: Array


class JointProblem:
    """The weighted difference between the model's current and every curve's."""

    def __init__(self, series: Series) -> None:
        points = [curve.usable for curve in series.curves]
        voltage = np.concatenate([p.voltage for p in points])
        current = np.concatenate([p.current for p in points])
        self.scaling = Scaling(float(voltage.max()), float(series.isc[-1]), series.thermal_voltage)
        self.voltage, self.current = voltage / self.scaling.volts, current / self.scaling.amps
        self.counts = np.array([len(p.voltage) for p in points])
        self.starts = np.cumsum(self.counts) - self.counts
        self.variation = np.concatenate([_lamp_variation(curve) for curve in series.curves])
        self.weights = np.ones(len(voltage))
        self.spline = CollectionSpline(float(self.voltage.min()), 1.0)
        self._isc = series.isc / self.scaling.amps
        self.state: State

    def per_curve(self, values: Array) -> Array:
        """Sums over each curve's points, along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def evaluate(self, x: Array) -> Array:
        """Rows of derivatives by each parameter, then the residuals. Leaves `state` behind."""
        head = len(x) - self.spline.size
        following, gsh, rs, *diodes = x[:head].tolist()
        pairs = list(zip(diodes[::2], diodes[1::2], strict=True))
        lamp, weights = 1 + following * self.variation, self.weights
        current, levels = self.current, self._isc
        # Newton's method on the currents and the levels together, from what was measured.
        for _ in range(20):
            junction = self.voltage - rs * current
            eta, eta_slope = self.spline.value_and_slope(junction, x[head:])
            level = np.repeat(levels, self.counts)
            forwards = [np.exp(log_i0 + rate * junction) for log_i0, rate in pairs]
            flowing, conductance = (
                gsh * junction - level * lamp * eta,
                gsh - level * lamp * eta_slope,
            )
            for forward, (log_i0, rate) in zip(forwards, pairs, strict=True):
                flowing, conductance = (
                    flowing + forward - math.exp(log_i0),
                    conductance + rate * forward,
                )
            response = 1 / np.maximum(1 + rs * conductance, 0.05)
            solved = current + (flowing - current) * response
            by_level = -lamp * eta * response * weights
            information = self.per_curve(by_level * by_level) + 1e-300
            shift = -self.per_curve(by_level * (solved - self.current) * weights) / information
            solved += np.repeat(shift, self.counts) * by_level / weights
            change, current, levels = np.abs(solved - current).max(), solved, levels + shift
            if not rs * change * max(diodes[1::2]) > 1e-5 and not np.abs(shift).max() > 1e-5:
                break
        else:
            return np.full((len(x) + 1, len(current)), np.nan)
        gain = response * weights
        matrix = np.empty((len(x) + 1, len(current)))
        matrix[FOLLOWING] = -level * self.variation * eta * gain
        matrix[GSH] = junction * gain
        matrix[RS] = -conductance * current * gain
        for row, forward, (log_i0, _) in zip((LOG_I0, LOG_I0 + 2), forwards, pairs, strict=False):
            matrix[row], matrix[row + 1] = (
                (forward - math.exp(log_i0)) * gain,
                forward * matrix[GSH],
            )
        np.multiply(self.spline.basis(junction), -level * lamp * gain, out=matrix[head:-1])
        matrix[-1] = (current - self.current) * weights
        absorbed = self.per_curve(matrix[:-1] * by_level) / information
        matrix[:-1] -= np.repeat(absorbed, self.counts, axis=1) * by_level
        self.state = State(
            junction,
            current,
            level * eta,
            conductance,
            response,
            levels,
            -absorbed,
            1 / information,
        )
        return matrix


def _lamp_variation(curve: Curve) -> Array:
    """The reference cell's relative change within a sweep; zero where it gave no sane reading."""
    rows = curve.usable.rows
    if curve.irradiance is None:
        return np.zeros(len(rows))
    read = curve.irradiance[rows]
    finite = np.abs(read) < 9e37
    middle = np.median(read[finite]) if finite.any() else 0.0
    if middle == 0:
        return np.zeros(len(rows))
    variation = np.where(finite, read, middle) / middle - 1
    return np.where(np.abs(variation) < 0.5, variation, 0.0)
