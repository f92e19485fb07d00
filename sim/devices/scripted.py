"""SCPI instruments with only a few commands, which are given as text."""

import re
from collections.abc import Callable
from functools import partial

from ..world import EventClock, Multiplexer, Steps
from .device import Device
from .scpi import ScpiError

Action = Callable[..., str | None]
"""What a command does. It is given the command's number, if any, and returns the reply, if any."""
_NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"


class ScriptedDevice(Device):
    """Knows the common queries and the lines in `actions`, where `{value}` is a number."""

    command_s = 0.005
    line_ends = b"\n"  # as in IEEE 488.2, to which a CR is white space

    def __init__(
        self,
        clock: EventClock,
        name: str,
        actions: dict[str, Action],
        error_query: str | None = None,
    ) -> None:
        super().__init__(clock)
        common: dict[str, Action] = {
            "*IDN?": lambda: f"diodelab,Simulated {name},0,1.0",
            "*OPC?": lambda: "1",
            "*CLS": self.errors.clear,
            error_query or "SYST:ERR?": self.next_error,
        }
        self._actions = [(_pattern(text), action) for text, action in (common | actions).items()]

    def execute(self, line: str) -> Steps:
        yield self.command_s
        try:
            reply = self._act_on(line.strip())
        except ScpiError as error:
            self.queue_error(error)
            return
        if reply is not None:
            self.send(reply.encode("ascii"))

    def _act_on(self, line: str) -> str | None:
        for pattern, action in self._actions:
            if match := pattern.fullmatch(line):
                return action(*map(float, match.groups()))
        raise ScpiError(-113)


def _pattern(template: str) -> re.Pattern[str]:
    parts = template.strip().removeprefix(":").split("{value}")
    return re.compile(":?" + _NUMBER.join(map(re.escape, parts)), re.IGNORECASE)


class SimulatedVoltmeter(ScriptedDevice):
    """It answers `query` with a voltage [V] that is a function of the time [s]."""

    command_s = 0.06  # one mains cycle, and two more for the autozero

    def __init__(self, clock: EventClock, query: str, volts: Callable[[float], float]) -> None:
        super().__init__(clock, "voltmeter", {query: lambda: f"{volts(clock.now):+.6E}"})


class SimulatedSwitch(ScriptedDevice):
    """It works a multiplexer. `names` are the cells', by the channel that goes into `select`."""

    def __init__(
        self,
        clock: EventClock,
        multiplexer: Multiplexer,
        names: dict[str, str],
        *,
        select: str,
        release: str,
        error_query: str | None,
    ) -> None:
        actions: dict[str, Action] = {}
        for channel, name in names.items():
            actions[select.replace("{channel}", channel)] = partial(multiplexer.select, name)
        actions[release] = partial(multiplexer.select, None)
        super().__init__(clock, "switch", actions, error_query)
