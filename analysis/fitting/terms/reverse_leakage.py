"""Leakage that only reverse bias drives, such as tunnelling or a soft breakdown."""

import numpy as np

from ...core import Array
from .base import Point, Values
from .power_shunt import PowerShunt

_LEAST_REVERSE_BIAS = 0.25
"""As a share of Voc. A sweep that goes less far cannot show this term."""


class ReverseLeakage(PowerShunt):
    name = "reverse-leakage"
    words = "leakage in reverse bias"
    bends_the_curve = False
    settled_by = "reverse bias"
    keys = ("reverse_leakage_A", "reverse_leakage_exponent")
    steepest = 12.0

    @property
    def scale(self) -> float:
        return -float(self.sweeps.voltage.min())

    def examples(self, values: Values, top: float) -> list[Values]:
        return super().examples(values, top) if self.scale > _LEAST_REVERSE_BIAS * top else []

    def shape(self, at: Point, values: Values) -> Array:
        return np.minimum(super().shape(at, values), 0.0)
