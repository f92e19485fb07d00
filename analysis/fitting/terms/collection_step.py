"""A collection loss for a single curve, which cannot carry a free η: a logistic step."""

import numpy as np
from scipy.special import expit

from ...core import Array
from .base import Derivatives, LightFactor, Parameter, Point, Values

_ORDINARY_LOSS_AT_VOC = 0.15
_WIDTHS = (0.05, 0.09, 0.2)
"""As shares of Voc."""


class CollectionStep(LightFactor):
    name = "collection"
    words = "voltage-dependent collection"
    shapes_combine = True

    def parameters(self) -> list[Parameter]:
        voc = self.sweeps.voc
        return [
            Parameter("step_depth", 0.0, 0.0, 2.0),
            Parameter("step_middle_V", 1.1 * voc, 0.3 * voc, 2 * voc, voc / 8),
            Parameter("step_width_V", voc / 10, voc / 50, voc / 2, voc / 20),
        ]

    def examples(self, values: Values, top: float) -> list[Values]:
        if self.sweeps.dark or self.sweeps.is_series:
            return []
        return [
            {
                "step_depth": _ORDINARY_LOSS_AT_VOC / expit(-widths_past_voc),
                "step_middle_V": top * (1 + widths_past_voc * width),
                "step_width_V": top * width,
            }
            for width in _WIDTHS
            for widths_past_voc in (0.0, 2.0)
        ]

    def shape(self, at: Point, values: Values) -> Array:
        middle, width = values["step_middle_V"], values["step_width_V"]
        return expit(-middle / width) - expit((at.junction - middle) / width)

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[Array, Derivatives]:
        middle, width = values["step_middle_V"], values["step_width_V"]
        fallen = expit(np.append(at.junction - middle, -middle) / width)
        steepness = values["step_depth"] * fallen * (1 - fallen) / width
        slope, slope_at_zero = steepness[:-1], steepness[-1]
        by_width = (slope * (at.junction - middle) + slope_at_zero * middle) / width
        return -slope, {"step_middle_V": slope - slope_at_zero, "step_width_V": by_width}

    def report(self, values: Values) -> dict[str, float]:
        middle, width = values["step_middle_V"], values["step_width_V"]
        fallen = expit((self.sweeps.voc - middle) / width) - expit(-middle / width)
        return {"eta_voc": 1 - values["step_depth"] * float(fallen)}
