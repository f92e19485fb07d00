"""An SCPI instrument whose few commands are given as text, such as an LED's power supply."""

import re
from collections.abc import Callable

from ..world import EventClock, Lamp, Steps
from .device import Device
from .scpi import ScpiError

Action = Callable[..., str | None]
_NUMBER = r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"


class ScriptedDevice(Device):
    """Knows the common queries and the lines in `actions`, where `{value}` is a number."""

    command_s = 0.005

    def __init__(
        self, clock: EventClock, name: str, actions: dict[str, Action], error_query: str | None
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
        for pattern, action in self._actions:
            if match := pattern.fullmatch(line.strip()):
                try:
                    if (reply := action(*map(float, match.groups()))) is not None:
                        self.send(reply.encode("ascii"))
                except ScpiError as error:
                    self.queue_error(error)
                return
        self.queue_error(ScpiError(-113))


def _pattern(template: str) -> re.Pattern[str]:
    parts = template.strip().removeprefix(":").split("{value}")
    return re.compile(":?" + _NUMBER.join(map(re.escape, parts)), re.IGNORECASE)


def light_supply(
    clock: EventClock,
    lamp: Lamp,
    commands: tuple[str, str, str],
    per_sun: float,
    error_query: str | None,
) -> ScriptedDevice:
    """A supply with commands to set its level, switch on and switch off; `per_sun` gives one sun."""
    state = {"level": 0.0, "on": 0.0}

    def update(**change: float) -> None:
        if min(change.values()) < 0:
            raise ScpiError(-222)
        state.update(change)
        lamp.set_output(state["on"] * state["level"] / per_sun, clock.now)

    level, on, off = commands
    actions: dict[str, Action] = {
        on: lambda: update(on=1),
        off: lambda: update(on=0),
        level: lambda value: update(level=value),
    }
    return ScriptedDevice(clock, "light source", actions, error_query)


def voltmeter(clock: EventClock, query: str, volts: Callable[[float], float]) -> ScriptedDevice:
    """A meter that answers `query` with a voltage [V] that is a function of the time [s]."""
    device = ScriptedDevice(clock, "voltmeter", {query: lambda: f"{volts(clock.now):+.6E}"}, None)
    device.command_s = 0.06
    return device
