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
    """A Keithley 2510, which works in °C.

    Attributes:
        limits_C: The protection limits, as set on its panel. No set point may pass them.
        elements: What a reading lists, as an earlier program may have left it.
    """

    line_ends = b"\r\n"
    SPAN_C = (-50.0, 225.0)

    def __init__(self, clock: EventClock, stage: Stage, random: np.random.Generator) -> None:
        self._stage = stage
        self._random = random
        self._set_point_C = 25.0
        self._output = 0.0
        self.limits_C = (0.0, 50.0)
        self.elements = ["TEMP"]
        actions: dict[str, Action] = {
            "*IDN?": lambda: "KEITHLEY INSTRUMENTS INC.,MODEL 2510,0,simulated",
            "UNIT:TEMP CEL": lambda: None,
            "FORM:ELEM TEMP": self._list_only_the_temperature,
        }
        long_forms = ("SOURce:TEMPerature", "MEASure:TEMPerature", "OUTPut")
        short_forms = ("SOUR:TEMP", "MEAS:TEMP", "OUTP")
        for source, meter, output in (long_forms, short_forms):
            actions[source + " {value}"] = self._set_temperature
            actions[source + "?"] = lambda: f"{self._set_point_C:+.6E}"
            actions[meter + "?"] = self._measure
            actions[output + " {value}"] = self._set_output
            actions[output + "?"] = lambda: f"{self._output:.0f}"
        for protection in ("SOURce:TEMPerature:PROTection", "SOUR:TEMP:PROT"):
            actions[protection + ":LOW?"] = lambda: f"{self.limits_C[0]:+.6E}"
            actions[protection + ":HIGH?"] = lambda: f"{self.limits_C[1]:+.6E}"
        super().__init__(clock, "2510", actions)

    def _list_only_the_temperature(self) -> None:
        self.elements = ["TEMP"]

    def _set_temperature(self, celsius: float) -> None:
        if not self.SPAN_C[0] <= celsius <= self.SPAN_C[1]:
            raise ScpiError(-222)
        if not self.limits_C[0] <= celsius <= self.limits_C[1]:
            raise ScpiError(-221)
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
        values = {"TEMP": celsius + _sensor_noise(self._random), "TIME": self.clock.now}
        return ",".join(f"{values[element]:+.6E}" for element in self.elements)


class SimulatedLakeShore(ScriptedDevice):
    """A Lake Shore with one sensor and one output wired to the stage. Its replies end with CR LF.

    Attributes:
        in_celsius: Whether the loop, and so its set point, is in °C.
        ramp_K_per_min: How fast the set point moves to a new value; 0 is at once.
        voltage_mode: Whether a 335's output 2 is a voltage, which is only on or off.
        heater_range: 0 is off.
    """

    def __init__(
        self,
        clock: EventClock,
        stage: Stage,
        random: np.random.Generator,
        sensor: str,
        output: int,
        model: int = 336,
    ) -> None:
        self._stage = stage
        self._random = random
        self._model, self._output = model, output
        self.in_celsius = False
        self.ramp_K_per_min = 0.0
        self.voltage_mode = False
        self.heater_range = 0.0
        self._target = self._ramp_from = stage.temperature(clock.now)
        self._ramp_since = clock.now
        actions: dict[str, Action] = {
            "*IDN?": lambda: f"LSCI,MODEL{model},simulated,1.0\r",
            f"SETP {output},{{value}}": self._set_temperature,
            f"SETP? {output}": lambda: f"{self._set_point():+.3f}\r",
            f"RAMP? {output}": lambda: f"{self.ramp_K_per_min > 0:d},{self.ramp_K_per_min:.1f}\r",
            f"KRDG? {sensor}": self._measure,
        }
        if model in (331, 332, 340):  # RANGE is that of loop 1, whichever loop is meant
            actions["RANGE {value}"] = self._set_range
            actions["RANGE?"] = lambda: f"{self.heater_range:.0f}\r"
            actions[f"CSET? {output}"] = lambda: f"{sensor},{1 + self.in_celsius},1,1\r"
        else:
            actions[f"RANGE {output},{{value}}"] = self._set_range
            actions[f"RANGE? {output}"] = lambda: f"{self.heater_range:.0f}\r"
            actions[f"OUTMODE? {output}"] = lambda: f"1,{'ABCD'.index(sensor) + 1},0\r"
            actions[f"INTYPE? {sensor}"] = lambda: f"1,0,0,0,{1 + self.in_celsius}\r"
        if model == 335:
            actions["HTRSET? 2"] = lambda: f"{self.voltage_mode:d},1,0,+0.100,1\r"
        super().__init__(clock, "Lake Shore", actions)

    def _set_point(self) -> float:
        """Where the ramp has come to. The stage does not follow it, but heads for its end."""
        if not self.ramp_K_per_min:
            return self._target
        reach = self.ramp_K_per_min * (self.clock.now - self._ramp_since) / 60
        return min(max(self._target, self._ramp_from - reach), self._ramp_from + reach)

    def _set_temperature(self, target: float) -> None:
        self._ramp_from, self._ramp_since = self._set_point(), self.clock.now
        self._target = target
        self._drive()

    def _set_range(self, heater_range: float) -> None:
        highest = 5 if self._model in (340, 350) else 3
        if self._output > 2 or self.voltage_mode:
            highest = 1
        if heater_range > highest:
            raise ScpiError(-222)
        self.heater_range = heater_range
        self._drive()

    def _drive(self) -> None:
        kelvin = self._target + (_ZERO_CELSIUS_K if self.in_celsius else 0.0)
        self._stage.drive(kelvin if self.heater_range else None, self.clock.now)

    def _measure(self) -> str:
        return f"{self._stage.temperature(self.clock.now) + _sensor_noise(self._random):+.3f}\r"
