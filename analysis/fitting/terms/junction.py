"""The main junction: I0·(exp(u/(n·kT/q)) − 1)."""

from typing import ClassVar

import numpy as np

from ...core import Array
from ..constraints import LEAST_N
from .base import Derivatives, Parameter, Path, Point, Values

_LARGEST_EXPONENT = 300.0  # its square must not overflow


class Junction(Path):
    name = "junction"
    words = "the main junction"
    is_diode = True
    keys: ClassVar[tuple[str, str]] = ("i0_A", "n")

    def parameters(self) -> list[Parameter]:
        i0, n = self.keys
        # An ideality that spreads ten e-folds over the sweep, whatever the cells in series.
        shallow = self.sweeps.voc / self.sweeps.thermal_voltage / 10
        return [
            Parameter(i0, lower=0.0),
            Parameter(n, shallow, LEAST_N, 100 * shallow, shallow / 4),
        ]

    def shape(self, at: Point, values: Values) -> Array:
        exponent = at.diode_voltage * (1 / (values[self.keys[1]] * self.sweeps.thermal_voltage))
        return np.expm1(np.minimum(exponent, _LARGEST_EXPONENT))

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[Array, Derivatives]:
        i0, n = values[self.keys[0]], values[self.keys[1]]
        conductance = (shape + 1) * (i0 / (n * self.sweeps.thermal_voltage))
        return conductance, {self.keys[1]: conductance * at.diode_voltage * (-1 / n)}

    def report(self, values: Values) -> dict[str, float]:
        return {key: values[key] for key in reversed(self.keys)}
