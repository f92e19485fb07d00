"""The lamp's flicker within a sweep, as far as the cell follows what the reference cell read."""

from ...core import Array
from .base import LightFactor, Parameter, Point, Values


class Lamp(LightFactor):
    name = "lamp"
    words = "the lamp's flicker"
    of_the_cell = False

    def parameters(self) -> list[Parameter]:
        return [Parameter("following", 0.0, 0.0, 2.0)]

    def shape(self, at: Point, values: Values) -> Array:
        return at.variation
