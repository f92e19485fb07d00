"""The controllers of the stage's temperature."""

import numpy as np

from ..world import EventClock, Stage
from .scpi import ScpiError
from .scripted import Action, ScriptedDevice

_ZERO_CELSIUS_K = 273.15
_SENSOR_NOISE_K = 0.003
"""The rms scatter of a reading; an assumption, of the order of a good sensor's resolution."""


def _sensor_noise(random: np.random.Generator) -> float:
    return random.normal(0, _SENSOR_NOISE_K)


class Simulated2510(ScriptedDevice):
    """A Keithley 2510, which works in °C."""

    _LOWEST_C, _HIGHEST_C = -50, 225

    def __init__(self, clock: EventClock, stage: Stage, random: np.random.Generator) -> None:
        self._stage = stage
        self._random = random
        self._set_point_C = 25.0
        self._output = 0.0
        actions: dict[str, Action] = {
            "*IDN?": lambda: "KEITHLEY INSTRUMENTS INC.,MODEL 2510,0,simulated",
            "UNIT:TEMP CEL": lambda: None,
        }
        long_forms = ("SOURce:TEMPerature", "MEASure:TEMPerature", "OUTPut")
        short_forms = ("SOUR:TEMP", "MEAS:TEMP", "OUTP")
        for source, meter, output in (long_forms, short_forms):
            actions[source + " {value}"] = self._set_temperature
            actions[source + "?"] = lambda: f"{self._set_point_C:+.6E}"
            actions[meter + "?"] = self._measure
            actions[output + " {value}"] = self._set_output
            actions[output + "?"] = lambda: f"{self._output:.0f}"
        super().__init__(clock, "2510", actions)

    def _set_temperature(self, celsius: float) -> None:
        if not self._LOWEST_C <= celsius <= self._HIGHEST_C:
            raise ScpiError(-222)
        self._set_point_C = celsius
        self._drive()

    def _set_output(self, output: float) -> None:
        self._output = output
        self._drive()

    def _drive(self) -> None:
        kelvin = self._set_point_C + _ZERO_CELSIUS_K if self._output else None
        self._stage.drive(kelvin, self.clock.now)

    def _measure(self) -> str:
        celsius = self._stage.temperature(self.clock.now) - _ZERO_CELSIUS_K
        return f"{celsius + _sensor_noise(self._random):+.6E}"


class SimulatedLakeShore(ScriptedDevice):
    """A model 336 with one sensor and one output wired to the stage. Its replies end with CR LF."""

    def __init__(
        self, clock: EventClock, stage: Stage, random: np.random.Generator, sensor: str, output: int
    ) -> None:
        self._stage = stage
        self._random = random
        self._set_point_K = 0.0
        self._heater_range = 0.0
        actions: dict[str, Action] = {
            "*IDN?": lambda: "LSCI,MODEL336,simulated,1.0\r",
            f"SETP {output},{{value}}": self._set_temperature,
            f"SETP? {output}": lambda: f"{self._set_point_K:+.3f}\r",
            f"RANGE {output},{{value}}": self._set_range,
            f"RANGE? {output}": lambda: f"{self._heater_range:.0f}\r",
            f"KRDG? {sensor}": self._measure,
        }
        super().__init__(clock, "Lake Shore", actions)

    def _set_temperature(self, kelvin: float) -> None:
        self._set_point_K = kelvin
        self._drive()

    def _set_range(self, heater_range: float) -> None:
        self._heater_range = heater_range
        self._drive()

    def _drive(self) -> None:
        """Range 0 is off."""
        self._stage.drive(self._set_point_K if self._heater_range else None, self.clock.now)

    def _measure(self) -> str:
        return f"{self._stage.temperature(self.clock.now) + _sensor_noise(self._random):+.3f}\r"
