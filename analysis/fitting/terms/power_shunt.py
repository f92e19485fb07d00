"""A space-charge-limited shunt, alike in both directions: its current goes as |u|^m."""

from typing import ClassVar

import numpy as np

from ...core import Array
from .base import Derivatives, Parameter, Path, Point, Values

_ORDINARY_SHARE = 0.02


class PowerShunt(Path):
    """Its size is its current at `self.scale` volts."""

    name = "power-law-shunt"
    words = "a power-law shunt"
    settled_by = "reverse bias"
    keys: ClassVar[tuple[str, str]] = ("power_shunt_A", "power_shunt_exponent")
    steepest: ClassVar[float] = 5.0

    @property
    def scale(self) -> float:
        return self.sweeps.voc

    def parameters(self) -> list[Parameter]:
        size, exponent = self.keys
        return [Parameter(size, lower=0.0), Parameter(exponent, 2.0, 1.3, self.steepest, 1.0)]

    def examples(self, values: Values, top: float) -> list[Values]:
        current = _ORDINARY_SHARE * self.sweeps.working_current
        return [dict(zip(self.keys, (current, m), strict=True)) for m in (2.0, 3.5)]

    def shape(self, at: Point, values: Values) -> Array:
        return np.copysign(np.abs(at.junction / self.scale) ** values[self.keys[1]], at.junction)

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[Array, Derivatives]:
        current, size = values[self.keys[0]] * shape, np.abs(at.junction) + 1e-300
        conductance = values[self.keys[1]] * np.abs(current) / size
        return conductance, {self.keys[1]: current * np.log(size / self.scale)}

    def report(self, values: Values) -> dict[str, float]:
        return {self.keys[1]: values[self.keys[1]]}
