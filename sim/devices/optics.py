"""The simulated VeraSol, filter wheel and shutter."""

from collections.abc import Callable, Sequence

from ..world import EventClock, Lamp, Steps
from .device import Device
from .scpi import ScpiError
from .scripted import Action, ScriptedDevice

_STEP_S = 0.7


class SimulatedVeraSol(ScriptedDevice):
    """With `acknowledges` it sends an empty line for each command, as one public driver expects."""

    def __init__(self, clock: EventClock, lamp: Lamp) -> None:
        self._lamp, self._amplitude, self._on = lamp, 0.1, False
        self.acknowledges = True
        actions: dict[str, Action] = {"*IDN?": lambda: "Newport Corporation,LSS-7120,simulated,1.0"}
        for amplitude, output in (("AMPLITUDE", "OUTPUT"), ("AMPL", "OUTP")):
            actions[f"{amplitude} {{value}}"] = lambda value: self._update(value, self._on)
            actions[f"{amplitude}?"] = lambda: f"{self._amplitude:.3f}"
            actions[f"{output} ON"] = lambda: self._update(self._amplitude, True)
            actions[f"{output} OFF"] = lambda: self._update(self._amplitude, False)
            actions[f"{output}?"] = lambda: "ON" if self._on else "OFF"
        super().__init__(clock, "VeraSol", actions, "ERROR?")

    def _update(self, amplitude: float, on: bool) -> str | None:
        if not 0.1 <= amplitude <= 1.0:
            raise ScpiError(-222)
        self._amplitude, self._on = amplitude, on
        self._lamp.set_output(amplitude * on, self.clock.now)
        return "" if self.acknowledges else None


class SimulatedWheel(Device):
    """A Thorlabs FW102C. It echoes each line, and hears the next only once it stands still."""

    def __init__(self, clock: EventClock, lamp: Lamp, transmissions: Sequence[float]) -> None:
        super().__init__(clock)
        count = 6 if len(transmissions) <= 6 else 12
        self._lamp, self._filters = lamp, [*transmissions, *[1.0] * (count - len(transmissions))]
        self.prompts = True
        self._prompt = b""
        self._place(0)

    def execute(self, line: str) -> Steps:
        yield 0.002
        self.send(self._prompt + line.encode("latin-1"))
        self._prompt = b"> " * self.prompts
        count, (name, _, value) = len(self._filters), line.partition("=")
        answers = {
            "*idn?": "THORLABS FW102C/FW212C Filter Wheel version 1.07",
            "pos?": self._index + 1,
            "pcount?": count,
        }
        if line in answers:
            self.send(str(answers[line]).encode("ascii"))
        elif name != "pos" or not value.isdigit() or not 1 <= int(value) <= count:
            self.send(b"Command error")
        else:
            while (ahead := (int(value) - 1 - self._index) % count) != 0:
                yield _STEP_S
                self._place((self._index + (1 if ahead <= count // 2 else -1)) % count)

    def _place(self, index: int) -> None:
        self._index, self._lamp.transmissions["wheel"] = index, self._filters[index]


def shutter(lamp: Lamp, line: int, open_when_high: bool) -> Callable[[int], None]:
    """A listener to a SourceMeter's digital lines, which all start high."""

    def follow(lines: int) -> None:
        lamp.transmissions["shutter"] = float(bool(lines >> line - 1 & 1) == open_when_high)

    follow(15)
    return follow
