"""The `bench.thermostat` and `bench.switch` sections."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import AsNumber, Command, KeyProblem, Positive, Seconds, Section, Temperature
from .connection import Connected


class Controlled(Connected):
    """What counts as stable, and where the stage is left after a run; by default it is switched off."""

    within_K: Positive = 0.1
    stable_s: Seconds = 30.0
    timeout_s: Seconds = 1800.0
    afterwards: Temperature | None = None


class Keithley2510(Controlled):
    kind: Literal["keithley-2510"]


class LakeShore(Controlled):
    kind: Literal["lakeshore"]
    sensor: Literal["A", "B", "C", "D"] = "A"
    output: Annotated[Literal[1, 2, 3, 4], AsNumber] = 1
    heater_range: Literal["low", "medium", "high"] = "medium"

    @model_validator(mode="after")
    def _not_serial(self) -> Self:
        if self.baud_rate or self.address.upper().startswith("ASRL"):
            raise KeyProblem(
                ["address"], "use GPIB or Ethernet; its serial framing (7O1) is not supported"
            )
        return self


class ByHand(Section):
    """The operator is asked."""

    kind: Literal["manual"]


class ScpiSwitch(Connected):
    """A multiplexer, with the commands that close one channel and open all."""

    kind: Literal["scpi"]
    select_command: Command
    release_command: Command
    error_query: Command | None = ":SYST:ERR?"
    settle_s: Seconds = 0.1

    @field_validator("select_command")
    @classmethod
    def _has_placeholder(cls, command: str) -> str:
        if "{channel}" not in command:
            raise ValueError("must hold {channel}, where a device's channel goes")
        return command


class DigitalSwitch(Section):
    """Relays on the SourceMeter's digital lines, which carry the channel in binary."""

    kind: Literal["digital"]
    lines: Annotated[
        list[Annotated[Literal[1, 2, 3, 4], AsNumber]], Field(min_length=1, max_length=4)
    ]
    settle_s: Seconds = 0.1


Thermostat = Annotated[Keithley2510 | LakeShore | ByHand, Field(discriminator="kind")]
Switch = Annotated[ScpiSwitch | DigitalSwitch | ByHand, Field(discriminator="kind")]
