"""The instruments that drive the lamp or dim it."""

from collections.abc import Sequence

from ..world import EventClock, Lamp, Steps
from .device import Device
from .scpi import ScpiError
from .scripted import Action, ScriptedDevice


class SimulatedLightSupply(ScriptedDevice):
    """A supply with commands to set its level and to switch it. The level `per_sun` gives one sun."""

    def __init__(
        self,
        clock: EventClock,
        lamp: Lamp,
        per_sun: float,
        *,
        level: str,
        on: str,
        off: str,
        error_query: str | None,
    ) -> None:
        self._lamp = lamp
        self._per_sun = per_sun
        self._level = 0.0
        self._on = False
        actions: dict[str, Action] = {
            on: lambda: self._update(self._level, on=True),
            off: lambda: self._update(self._level, on=False),
            level: lambda value: self._update(value, self._on),
        }
        super().__init__(clock, "light source", actions, error_query)

    def _update(self, level: float, on: bool) -> None:
        if level < 0:
            raise ScpiError(-222)
        self._level, self._on = level, on
        self._lamp.set_output(level / self._per_sun if on else 0.0, self.clock.now)


class SimulatedVeraSol(ScriptedDevice):
    """An Oriel VeraSol LSS-7120.

    Attributes:
        acknowledgement: Its reply to a setting. Public drivers expect "", "Ready" or None.
        head_status: The bits of its status: 4 disconnected, 8 warming up, 16 too hot.
        lines_to_miss: How many lines go unheard, as the first after opening may.
    """

    # The simulator's own copy, so that it checks the driver's.
    _LEAST_SUNS, _MOST_SUNS = 0.1, 1.0

    def __init__(self, clock: EventClock, lamp: Lamp) -> None:
        self.acknowledgement: str | None = ""
        self.head_status = 0
        self.lines_to_miss = 0
        self._lamp = lamp
        self._amplitude = self._LEAST_SUNS
        self._on = False
        actions: dict[str, Action] = {"*IDN?": lambda: "Newport Corporation,LSS-7120,simulated,1.0"}
        actions["STATUS?"] = lambda: str(self.head_status | self._on)
        for amplitude, output in (("AMPLITUDE", "OUTPUT"), ("AMPL", "OUTP")):
            actions[amplitude + " {value}"] = lambda value: self._update(value, self._on)
            actions[amplitude + "?"] = lambda: f"{self._amplitude:.3f}"
            actions[output + " ON"] = lambda: self._update(self._amplitude, on=True)
            actions[output + " OFF"] = lambda: self._update(self._amplitude, on=False)
            actions[output + "?"] = lambda: "ON" if self._on else "OFF"
        super().__init__(clock, "VeraSol", actions, "ERROR?")

    def receive(self, line: str) -> None:
        if self.lines_to_miss:
            self.lines_to_miss -= 1
        else:
            super().receive(line)

    def _update(self, amplitude: float, on: bool) -> str | None:
        if not self._LEAST_SUNS <= amplitude <= self._MOST_SUNS:
            raise ScpiError(-222)
        self._amplitude, self._on = amplitude, on
        self._lamp.set_output(amplitude if on else 0.0, self.clock.now)
        return self.acknowledgement


class SimulatedWheel(Device):
    """A Thorlabs FW102C. It echoes each line, and hears the next only once it stands still."""

    line_ends = b"\r"
    _SMALL_WHEEL, _LARGE_WHEEL = 6, 12
    _ECHO_S = 0.002
    _SECONDS_PER_POSITION = 0.7

    def __init__(self, clock: EventClock, lamp: Lamp, transmissions: Sequence[float]) -> None:
        super().__init__(clock)
        self.prompts = True
        self._prompt = b""
        self._lamp = lamp
        count = self._SMALL_WHEEL if len(transmissions) <= self._SMALL_WHEEL else self._LARGE_WHEEL
        empty_positions = [1.0] * (count - len(transmissions))
        self._filters = [*transmissions, *empty_positions]
        self._place(0)

    def execute(self, line: str) -> Steps:
        yield self._ECHO_S
        self.send(self._prompt + line.encode("latin-1"))
        self._prompt = b"> " if self.prompts else b""
        count = len(self._filters)
        answers = {
            "*idn?": "THORLABS FW102C/FW212C Filter Wheel version 1.07",
            "pos?": str(self._index + 1),
            "pcount?": str(count),
        }
        name, _, value = line.partition("=")
        if line in answers:
            self.send(answers[line].encode("ascii"))
        elif name == "pos" and value.isdigit() and 1 <= int(value) <= count:
            yield from self._turn_to(int(value) - 1)
        else:
            self.send(b"Command error")

    def _turn_to(self, index: int) -> Steps:
        """It takes the shorter way round, and each filter on the way passes through the beam."""
        count = len(self._filters)
        while self._index != index:
            ahead = (index - self._index) % count
            direction = 1 if ahead <= count // 2 else -1
            yield self._SECONDS_PER_POSITION
            self._place((self._index + direction) % count)

    def _place(self, index: int) -> None:
        self._index = index
        self._lamp.attenuate("wheel", self._filters[index], self.clock.now)
