"""An ohmic shunt: Gsh·u."""

from ...core import Array
from .base import Derivatives, Parameter, Path, Point, Values


class Shunt(Path):
    name = "shunt"
    words = "the shunt"

    def parameters(self) -> list[Parameter]:
        return [Parameter("gsh_S", lower=0.0)]

    def shape(self, at: Point, values: Values) -> Array:
        return at.junction

    def slopes(self, at: Point, values: Values, shape: Array) -> tuple[float, Derivatives]:
        return values["gsh_S"], {}

    def report(self, values: Values) -> dict[str, float]:
        return {"gsh_S": values["gsh_S"]}
