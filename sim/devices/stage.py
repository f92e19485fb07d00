"""The stage under the cells: its temperature, its controllers, and the switch between the cells."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..world import EventClock, Resistor
from .keithley.analog import Load
from .scpi import ScpiError
from .scripted import Action, ScriptedDevice

_SENSOR_NOISE_K = 0.003


class Stage:
    """It follows its set point with one time constant [s], and falls back to `ambient_K` when off."""

    def __init__(self, ambient_K: float, settling_s: float, offset_K: float = 0.0) -> None:
        self._ambient_K, self._settling_s, self._offset_K = ambient_K, settling_s, offset_K
        self._from = self._to = ambient_K
        self._since = 0.0
        self.driven = False

    def drive(self, kelvin: float | None, time: float) -> None:
        self._from, self._since, self.driven = self.temperature(time), time, kelvin is not None
        self._to = self._ambient_K if kelvin is None else kelvin + self._offset_K

    def temperature(self, time: float) -> float:
        """[K]"""
        return self._to + (self._from - self._to) * math.exp(
            -max(time - self._since, 0) / self._settling_s
        )


def keithley_2510(clock: EventClock, stage: Stage, random: np.random.Generator) -> ScriptedDevice:
    state = {"celsius": 25.0, "on": 0.0}

    def update(**change: float) -> None:
        if not -50 <= change.get("celsius", 0) <= 225:
            raise ScpiError(-222)
        state.update(change)
        stage.drive(state["celsius"] + 273.15 if state["on"] else None, clock.now)

    def measure() -> str:
        return f"{stage.temperature(clock.now) - 273.15 + random.normal(0, _SENSOR_NOISE_K):+.6E}"

    actions: dict[str, Action] = {
        "*IDN?": lambda: "KEITHLEY INSTRUMENTS INC.,MODEL 2510,0,simulated"
    }
    for source, meter, output in (
        ("SOURce:TEMPerature", "MEASure:TEMPerature", "OUTPut"),
        ("SOUR:TEMP", "MEAS:TEMP", "OUTP"),
    ):
        actions[f"{source} {{value}}"] = lambda value: update(celsius=value)
        actions[f"{source}?"] = lambda: f"{state['celsius']:+.6E}"
        actions[f"{meter}?"] = measure
        actions[f"{output} {{value}}"] = lambda value: update(on=value)
        actions[f"{output}?"] = lambda: f"{state['on']:.0f}"
    return ScriptedDevice(clock, "2510", actions | {"UNIT:TEMP CEL": lambda: None}, None)


def lake_shore(
    clock: EventClock, stage: Stage, random: np.random.Generator, sensor: str, output: int
) -> ScriptedDevice:
    """A model 336 with one loop wired to the stage."""
    state = {"kelvin": 0.0, "range": 0.0}

    def update(**change: float) -> None:
        state.update(change)
        stage.drive(state["kelvin"] if state["range"] else None, clock.now)

    actions: dict[str, Action] = {
        "*IDN?": lambda: "LSCI,MODEL336,simulated,1.0\r",
        f"SETP {output},{{value}}": lambda value: update(kelvin=value),
        f"SETP? {output}": lambda: f"{state['kelvin']:+.3f}\r",
        f"RANGE {output},{{value}}": lambda value: update(range=value),
        f"RANGE? {output}": lambda: f"{state['range']:.0f}\r",
        f"KRDG? {sensor}": lambda: (
            f"{stage.temperature(clock.now) + random.normal(0, _SENSOR_NOISE_K):+.3f}\r"
        ),
    }
    return ScriptedDevice(clock, "Lake Shore", actions, None)


class Multiplexer:
    """The load that is one of several cells, or none. It counts switching under power."""

    def __init__(self, cells: dict[str, Load], is_live: Callable[[], bool]) -> None:
        self.cells, self._is_live = cells, is_live
        self._selected: Load = next(iter(cells.values())) if len(cells) == 1 else Resistor()
        self.live_switches = 0

    def select(self, name: str | None) -> None:
        self.live_switches += self._is_live()
        self._selected = self.cells.get(name or "") or Resistor()

    @property
    def sense_connected(self) -> bool:
        return self._selected.sense_connected

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        return self._selected.current(voltage, time, four_wire)

    def hold(self, voltage: float | None, time: float) -> None:
        self._selected.hold(voltage, time)

    def on_lines(self, lines: Sequence[int], names: dict[str, str]) -> Callable[[int], None]:
        """A listener to digital lines that hold a channel in binary; `names` are by channel."""
        last = [-1]

        def follow(levels: int) -> None:
            code = sum((levels >> line - 1 & 1) << place for place, line in enumerate(lines))
            if code != last[0]:
                last[0] = code
                self.select(names.get(str(code)))

        return follow
