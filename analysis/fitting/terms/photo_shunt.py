"""A shunt that grows with the light, as a photoconductor does.

One that grows in proportion to the light is the same as a sloping η, and is counted as that.
"""

from ...core import Array
from .base import Derivatives, Parameter, Path, Point, Values

_ORDINARY_SHARE = 0.005


class PhotoShunt(Path):
    name = "light-dependent-shunt"
    words = "a shunt that grows with the light"

    def parameters(self) -> list[Parameter]:
        return [Parameter("photo_shunt_S", lower=0.0)]

    def examples(self, values: Values, top: float) -> list[Values]:
        size = _ORDINARY_SHARE * self.sweeps.working_current / top
        return [] if self.sweeps.dark else [{"photo_shunt_S": size}]

    def shape(self, at: Point, values: Values) -> Array:
        return at.junction * self._growth(at)

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[Array, Derivatives]:
        return values["photo_shunt_S"] * self._growth(at), {}

    def report(self, values: Values) -> dict[str, float]:
        return {"photo_shunt_S": values["photo_shunt_S"]}

    def _growth(self, at: Point) -> Array:
        """The square root of the light, as for bimolecular recombination."""
        return (self.sweeps.light**0.5)[at.curve]
