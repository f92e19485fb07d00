"""The lamp warms the cell, in proportion to the light. I0 goes as exp(−Ea/(n·kT))."""

from ...core import Array
from .base import Derivatives, JunctionChange, Parameter, Point, Values

_ORDINARY_K, _ON_A_THERMOSTAT_K = 2.0, 1.0
_EA_OVER_VOC = 1.7
"""As in silicon and CIGS. The prior takes in 1.4, as in GaAs and perovskites."""


class Heating(JunctionChange):
    """Its size is the warming under the main curve's light."""

    name = "heating"
    words = "heating by the lamp"

    @property
    def ordinary_K(self) -> float:
        held = self.sweeps.curves[self.sweeps.main].accuracy.has_thermostat
        return _ON_A_THERMOSTAT_K if held else _ORDINARY_K

    @property
    def volts_per_kelvin(self) -> float:
        """What an ordinary cell's Voc loses."""
        return (_EA_OVER_VOC - 1) * self.sweeps.voc / self.sweeps.temperature_K

    def parameters(self) -> list[Parameter]:
        voc = self.sweeps.voc
        return [
            Parameter("heating_K", 0.0, 0.0, 40.0, 3.0, prior=self.ordinary_K),
            Parameter(
                "heating_ea_V", _EA_OVER_VOC * voc, 1.1 * voc, 3 * voc, voc / 3, prior=voc / 5
            ),
        ]

    def examples(self, values: Values, top: float) -> list[Values]:
        example = {"heating_K": self.ordinary_K, "heating_ea_V": _EA_OVER_VOC * top}
        return [] if self.sweeps.dark else [example]

    def shift(self, at: Point, values: Values) -> tuple[Array, Array, Derivatives]:
        light, kelvin = self.sweeps.light, self.sweeps.temperature_K
        warm = kelvin + values["heating_K"] * light
        share, below_gap = (1 - kelvin / warm)[at.curve], values["heating_ea_V"] - at.junction
        by_heating = (kelvin * light / warm**2)[at.curve] * below_gap
        return share * below_gap, -share, {"heating_K": by_heating, "heating_ea_V": share}

    def report(self, values: Values) -> dict[str, float]:
        return {"heating_K": values["heating_K"]}
