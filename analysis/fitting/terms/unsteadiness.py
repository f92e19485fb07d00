"""A junction that differs a little in each sweep, in no order: a draught, or a cell's memory."""

import numpy as np

from ...core import Array
from .base import Derivatives, JunctionChange, Parameter, Point, Values

_ORDINARY_SHIFT, _LARGE_SHIFT = 5e-5, 1e-3
"""As shares of Voc. The first is about 0.02 K."""
_LEAST_CURVES = 3


class Unsteadiness(JunctionChange):
    name = "unsteady-junction"
    words = "a junction that differs from sweep to sweep"
    bends_the_curve = True  # where it is needed, something has gone unexplained
    settled_by = "repeat"

    def parameters(self) -> list[Parameter]:
        large = _LARGE_SHIFT * self.sweeps.voc
        return [Parameter("shifts_V", np.zeros(len(self.sweeps.isc)), reach=5 * large, prior=large)]

    def examples(self, values: Values, top: float) -> list[Values]:
        count = len(self.sweeps.isc)
        return (
            [{"shifts_V": np.full(count, _ORDINARY_SHIFT * top)}] if count >= _LEAST_CURVES else []
        )

    def shift(self, at: Point, values: Values) -> tuple[Array, float, Derivatives]:
        return values["shifts_V"][at.curve], 0.0, {"shifts_V": self.own_curve(at).astype(float)}
