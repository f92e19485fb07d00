"""A current that flows in a dark sweep at 0 V: the meter's offset, or stray light."""

import numpy as np

from ...core import Array
from .base import Parameter, Path, Point, Values

_ORDINARY_SHARE = 1e-4


class Offset(Path):
    name = "offset"
    words = "a current offset or stray light"
    bends_the_curve = False

    def parameters(self) -> list[Parameter]:
        return [Parameter("offset_A")]

    def examples(self, values: Values, top: float) -> list[Values]:
        size = _ORDINARY_SHARE * self.sweeps.working_current
        return [{"offset_A": size}] if self.sweeps.dark else []

    def shape(self, at: Point, values: Values) -> Array:
        return np.ones(len(at.curve))

    def report(self, values: Values) -> dict[str, float]:
        return {"dark_offset_A": values["offset_A"]}
