"""Ways to connect one of several cells. The caller has the output off."""

from collections.abc import Sequence

from ..keithley import KeithleySourceMeter
from ..links import ScpiCommands
from ..roles import Operator, Request


class ManualSwitch:
    """The operator moves the probes."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator

    def select(self, name: str, channel: str) -> None:
        place = f" (channel {channel})" if channel else ""
        self._operator.ask(
            Request(f"The output is off. Connect the cell {name}{place}.", "device", name)
        )

    def release(self) -> None:
        """Nobody may be there to ask."""


class ScpiSwitch:
    """A multiplexer. All channels are opened before one is closed, so that no two cells meet."""

    def __init__(self, commands: ScpiCommands, select: str, release: str) -> None:
        self._commands, self._select, self._release = commands, select, release

    def select(self, name: str, channel: str) -> None:
        self.release()
        self._commands.send(self._select.replace("{channel}", channel))

    def release(self) -> None:
        self._commands.send(self._release)


class DigitalSwitch:
    """Relays on a SourceMeter's digital lines: the channel in binary, lowest bit on the first line."""

    def __init__(self, meter: KeithleySourceMeter, lines: Sequence[int]) -> None:
        self._meter = meter
        self._bits = [1 << (line - 1) for line in lines]

    def select(self, name: str, channel: str) -> None:
        levels = 0
        for place, bit in enumerate(self._bits):
            if int(channel) & (1 << place):
                levels += bit
        self._meter.set_digital_lines(sum(self._bits), levels)

    def release(self) -> None:
        """Every code may be some cell's, so the last one stays."""
