"""A series resistance that changes with the light, in proportion or levelling off."""

from ...core import Array
from .base import Derivatives, Parameter, Point, SeriesElement, Values

_ORDINARY_CHANGE = 0.15


class Photoconductance(SeriesElement):
    """Its size is the share of Rs that the main curve's light takes away."""

    name = "light-dependent-rs"
    words = "an Rs that changes with the light"

    def parameters(self) -> list[Parameter]:
        return [
            Parameter("rs_fall", 0.0, -2.0, 1.0, 0.3),
            Parameter("rs_levelling", 0.3, 0.0, 100.0, 2.0, prior=2.0),
        ]

    def examples(self, values: Values, top: float) -> list[Values]:
        return [] if self.sweeps.dark else [{"rs_fall": _ORDINARY_CHANGE, "rs_levelling": 0.3}]

    def drop(self, at: Point, values: Values) -> tuple[Array, Array, Derivatives]:
        light, levelling = self.sweeps.light, values["rs_levelling"]
        course = (light * (1 + levelling) / (1 + levelling * light))[at.curve]
        by_levelling = (light * (1 - light) / (1 + levelling * light) ** 2)[at.curve]
        fall, rs = values["rs_fall"], values["rs_ohm"]
        derivatives = {
            "rs_fall": -rs * course * at.current,
            "rs_ohm": -fall * course * at.current,
            "rs_levelling": -fall * rs * by_levelling * at.current,
        }
        return fall * derivatives["rs_fall"], -fall * rs * course, derivatives

    def report(self, values: Values) -> dict[str, float]:
        return {"rs_change_in_light_ohm": -values["rs_fall"] * values["rs_ohm"]}
