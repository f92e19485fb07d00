"""The photocurrent at 0 V, which each curve has of its own."""

import numpy as np

from ...core import Array
from .base import Parameter, Path, Point, Values


class Photocurrent(Path):
    name = "photocurrent"
    words = "the photocurrent"

    def parameters(self) -> list[Parameter]:
        return [Parameter("iph_A", self.sweeps.isc, lower=0.0)]

    def shape(self, at: Point, values: Values) -> Array:
        return np.where(self.own_curve(at), -at.collected, 0.0)

    def report(self, values: Values) -> dict[str, float]:
        return {"iph_A": values["iph_A"][self.sweeps.main]}
