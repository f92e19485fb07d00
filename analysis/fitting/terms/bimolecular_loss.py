"""A collection loss that grows with the light, as carriers meet on their way out of an organic cell."""

import math

import numpy as np

from ...core import Array
from .base import Derivatives, LightFactor, Parameter, Point, Values

_ORDINARY_LOSS = 0.01
_WIDTHS = (0.1, 0.35)
"""As shares of Voc."""


class BimolecularLoss(LightFactor):
    """Its size is the share of the main curve's photocurrent that it takes at Voc."""

    name = "light-dependent-collection"
    words = "a collection loss that grows with the light"

    def parameters(self) -> list[Parameter]:
        voc = self.sweeps.voc
        return [
            Parameter("bimolecular_loss", 0.0, 0.0, 1.0),
            Parameter("bimolecular_width_V", voc / 5, voc / 14, 2 * voc, voc / 8),
        ]

    def examples(self, values: Values, top: float) -> list[Values]:
        if not self.sweeps.is_series:
            return []
        return [
            {"bimolecular_loss": _ORDINARY_LOSS, "bimolecular_width_V": w * top} for w in _WIDTHS
        ]

    def shape(self, at: Point, values: Values) -> Array:
        width, voc = values["bimolecular_width_V"], self.sweeps.voc
        growth = np.exp((at.junction - voc) / width) - math.exp(-voc / width)
        return -self.sweeps.light[at.curve] * growth

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[Array, Derivatives]:
        width, voc = values["bimolecular_width_V"], self.sweeps.voc
        size = values["bimolecular_loss"] * self.sweeps.light[at.curve]
        slope = -size * np.exp((at.junction - voc) / width) / width
        at_zero = size * math.exp(-voc / width) / width
        return slope, {"bimolecular_width_V": (at_zero * voc - slope * (at.junction - voc)) / width}

    def report(self, values: Values) -> dict[str, float]:
        loss = values["bimolecular_loss"]
        return {"eta_voc": loss * math.expm1(-self.sweeps.voc / values["bimolecular_width_V"])}
