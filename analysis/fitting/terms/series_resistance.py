"""The lumped series resistance."""

from ...core import Array
from .base import Derivatives, Parameter, Point, SeriesElement, Values


class SeriesResistance(SeriesElement):
    name = "series-resistance"
    words = "the series resistance"

    def parameters(self) -> list[Parameter]:
        reach = 0.1 * self.sweeps.voc / self.sweeps.working_current
        return [Parameter("rs_ohm", 0.0, lower=0.0, reach=reach)]

    def drop(self, at: Point, values: Values) -> tuple[Array, float, Derivatives]:
        return values["rs_ohm"] * at.current, values["rs_ohm"], {"rs_ohm": at.current}

    def report(self, values: Values) -> dict[str, float]:
        return {"rs_ohm": values["rs_ohm"]}
