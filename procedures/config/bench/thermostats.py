"""The kinds of `bench.thermostat`."""

from typing import Annotated, Literal, Self

from pydantic import model_validator

from ..base import AsNumber, KeyProblem, Positive, Seconds, Temperature
from .connection import Connected
from .roles import Role

_COLDEST_2510_K, _HOTTEST_2510_K = 223.15, 498.15


class Thermostat(Role):
    """What sets the cell's temperature."""

    def objection(self, kelvin: float) -> str | None:
        """Why it cannot be set to this temperature, if it cannot."""
        return None


class Controlled(Thermostat, Connected):
    """What counts as stable, and where the stage is left after a run; by default it is switched off."""

    instrument_name = "thermostat"
    serial_terminator = "CR"

    within_K: Positive = 0.1
    stable_s: Seconds = 30.0
    timeout_s: Seconds = 1800.0
    afterwards: Temperature | None = None


class Keithley2510(Controlled):
    """A thermoelectric stage on a Keithley 2510."""

    kind: Literal["keithley-2510"]

    def objection(self, kelvin: float) -> str | None:
        if _COLDEST_2510_K <= kelvin <= _HOTTEST_2510_K:
            return None
        return f"{kelvin:g} K is beyond a 2510, which covers −50 °C to 225 °C"


class LakeShore(Controlled):
    """One loop of a Lake Shore controller."""

    kind: Literal["lakeshore"]
    sensor: Literal["A", "B", "C", "D"] = "A"
    output: Annotated[Literal[1, 2, 3, 4], AsNumber] = 1
    heater_range: Annotated[Literal["low", "medium", "high", 1, 2, 3, 4, 5], AsNumber] = "medium"

    @model_validator(mode="after")
    def _not_serial(self) -> Self:
        if self.baud_rate or self.address.upper().startswith("ASRL"):
            raise KeyProblem(
                ["address"], "use GPIB or Ethernet; its serial framing (7O1) is not supported"
            )
        return self


class ManualThermostat(Thermostat):
    """The operator is asked."""

    kind: Literal["manual"]
