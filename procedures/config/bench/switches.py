"""The kinds of `bench.switch`, which connects one of several cells."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, field_validator

from ..base import Command, Seconds
from .connection import Connected, DigitalLine
from .roles import Role


class Switch(Role):
    """A way to change the cell. One that is `automatic` needs a channel for each."""

    automatic: ClassVar[bool] = True

    def digital_lines(self) -> list[int]:
        """The SourceMeter's digital lines that it takes up."""
        return []

    def settling_time(self) -> float:
        """How long to wait once it has switched. [s]"""
        return 0.0

    def objection(self, name: str, channel: str) -> str | None:
        """Why it cannot select the cell of this name on this channel, if it cannot."""
        if self.automatic and not channel:
            return f"the device {name} needs a channel for the switch"
        return None


class ScpiSwitch(Switch, Connected):
    """A multiplexer, with the commands that close one channel and open all."""

    instrument_name = "switch"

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

    def settling_time(self) -> float:
        return self.settle_s


class DigitalSwitch(Switch):
    """Relays on the SourceMeter's digital lines, which carry the channel in binary."""

    kind: Literal["digital"]
    lines: Annotated[list[DigitalLine], Field(min_length=1, max_length=4)]
    settle_s: Seconds = 0.1

    def digital_lines(self) -> list[int]:
        return list(self.lines)

    def settling_time(self) -> float:
        return self.settle_s

    def objection(self, name: str, channel: str) -> str | None:
        channels = [str(number) for number in range(2 ** len(self.lines))]
        if channel and channel not in channels:
            return f"the channel of {name} must be a number from 0 to {channels[-1]}"
        return super().objection(name, channel)


class ManualSwitch(Switch):
    """The operator moves the probes."""

    automatic = False

    kind: Literal["manual"]
