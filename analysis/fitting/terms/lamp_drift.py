"""Light that rises or falls steadily during each sweep, where no reference cell has recorded it."""

import numpy as np

from ...core import Array
from .base import LightFactor, Parameter, Point, Values

_ORDINARY_DRIFT, _LARGE_DRIFT = 5e-4, 3e-3
"""Of the light, on the way from 0 V to Voc."""
_LEAST_CURVES = 3


class LampDrift(LightFactor):
    name = "lamp-drift"
    words = "light that drifts during the sweeps"
    of_the_cell = False
    bends_the_curve = False
    settled_by = "repeat"

    def parameters(self) -> list[Parameter]:
        return [Parameter("lamp_drifts", np.zeros(len(self.sweeps.isc)), prior=_LARGE_DRIFT)]

    def examples(self, values: Values, top: float) -> list[Values]:
        count = len(self.sweeps.isc)
        if count < _LEAST_CURVES or "following" in values:
            return []
        return [{"lamp_drifts": np.full(count, _ORDINARY_DRIFT)}]

    def shape(self, at: Point, values: Values) -> Array:
        return self.own_curve(at) * (at.swept_to / self.sweeps.voc)
