"""A poor diode behind a resistance, such as a cut edge: a hump in the dark curve."""

import numpy as np
from scipy.special import wrightomega

from ...core import Array
from .base import Derivatives, Parameter, Path, Point, Values

_ORDINARY_SHARE = 0.03
_LEAST_N = 1.8  # an edge recombines through its defects, with n near 2 or above
_KNEES = (0.3, 0.55, 0.8)


class LeakyEdge(Path):
    """Exponential below the knee voltage, and a conductance `edge_S` well above it."""

    name = "leaky-edge"
    words = "a leaky edge"

    def parameters(self) -> list[Parameter]:
        voc = self.sweeps.voc
        shallow = voc / self.sweeps.thermal_voltage / 10
        return [
            Parameter("edge_S", lower=0.0),
            Parameter("edge_knee_V", voc / 2, -voc, 1.1 * voc, voc / 6),
            Parameter("edge_n", shallow, _LEAST_N, 5 * max(shallow, 1), shallow / 2),
        ]

    def examples(self, values: Values, top: float) -> list[Values]:
        conductance = _ORDINARY_SHARE * self.sweeps.working_current / top
        n = max(_LEAST_N, values["n"], top / self.sweeps.thermal_voltage / 14)
        return [{"edge_S": conductance, "edge_knee_V": k * top, "edge_n": n} for k in _KNEES]

    def shape(self, at: Point, values: Values) -> Array:
        a, knee = values["edge_n"] * self.sweeps.thermal_voltage, values["edge_knee_V"]
        return a * (wrightomega((at.junction - knee) / a) - wrightomega(-knee / a))

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[Array, Derivatives]:
        size, knee, n = values["edge_S"], values["edge_knee_V"], values["edge_n"]
        at_zero = wrightomega(-knee / (n * self.sweeps.thermal_voltage))
        omega = np.maximum(shape / (n * self.sweeps.thermal_voltage) + at_zero, 0.0)
        slope, slope_at_zero = omega / (1 + omega), at_zero / (1 + at_zero)
        by_n = (shape - slope * (at.junction - knee) - slope_at_zero * knee) / n
        return size * slope, {"edge_knee_V": size * (slope_at_zero - slope), "edge_n": size * by_n}

    def report(self, values: Values) -> dict[str, float]:
        return {key: values[key] for key in ("edge_S", "edge_knee_V", "edge_n")}
