"""Temperature stages: thin wrappers over PyMeasure's drivers, and a manual one."""

import math
import re
from collections.abc import Callable
from typing import Any

from pymeasure.instruments.keithley import Keithley2510
from pymeasure.instruments.lakeshore import LakeShore3xx

from ..links import Link, ScpiCommands
from ..roles import InstrumentError, LinkError, Operator, Request

ZERO_CELSIUS_K = 273.15
_HEATER_RANGES = {"off": 0, "low": 1, "medium": 2, "high": 3}
_WITH_ONE_HEATER = ("331", "332", "340")
"""On these Lake Shores RANGE takes no output number, and always belongs to loop 1."""
_WITH_FIVE_RANGES = ("340", "350")
_WITH_UNITS_BY_INPUT = ("335", "336", "350")
_LOOP_INPUTS = dict(zip("12345678", ("A", "B", "C", "D", "D2", "D3", "D4", "D5"), strict=True))
_LAKE_SHORE_PAUSE_S = 0.05  # its manuals ask for this between messages
_ROUNDING_K = 1e-6  # a temperature right at a limit must not be refused for its last digit
_SET_POINT_WITHIN_K = 0.02  # a controller rounds its set point to 0.01 K
# Readings beyond these come from a broken sensor or a garbled reply.
_PELTIER_COLDEST_C, _PELTIER_HOTTEST_C = -100, 300
_LAKE_SHORE_HOTTEST_K = 2000


def _identity(link: Link, pattern: str, name: str) -> str:
    identity = link.ask("*IDN?")
    if not re.search(pattern, identity, re.IGNORECASE):
        raise InstrumentError(
            f"{link} answers {identity[:80]!r}, which is no {name}. Check the address."
        )
    return identity


def _checked(
    link: Link, reading: Callable[[], Any], is_sane: Callable[[float], bool], what: str
) -> float:
    """PyMeasure hands on whatever came, as text or a list if it is no number."""
    with link.reopened_after_faults():
        value = reading()
        if not isinstance(value, float) or not is_sane(value):
            raise LinkError(f"{link}: unexpected reply {value!r} for {what}")
        return value


class Keithley2510Stage:
    """A thermoelectric stage on a Keithley 2510, whose sensor and limits are set on its panel."""

    is_measured = True

    def __init__(self, link: Link) -> None:
        self._link = link
        self.identity = _identity(link, r"MODEL\s*2510", "Keithley 2510")
        self._driver = driver = Keithley2510(link)
        driver.write(":UNIT:TEMP CEL")
        driver.write(":FORM:ELEM TEMP")  # a reading lists whatever was last asked for
        self._commands = ScpiCommands(link, ":SYST:ERR?")
        self._limits_C = (
            _checked(link, lambda: driver.temperature_protection_low, math.isfinite, "a limit"),
            _checked(link, lambda: driver.temperature_protection_high, math.isfinite, "a limit"),
        )

    def objection(self, kelvin: float) -> str | None:
        """Why it would refuse this set point, if it would."""
        (low, high), celsius = self._limits_C, kelvin - ZERO_CELSIUS_K
        if low - _ROUNDING_K <= celsius <= high + _ROUNDING_K:
            return None
        return (
            f"{self._link} is limited to the span from {low:g} °C to {high:g} °C, and {kelvin:g} K "
            f"is {celsius:.4g} °C. Change the limit on its panel, if the stage can bear it."
        )

    def set_temperature(self, kelvin: float) -> None:
        driver, celsius = self._driver, kelvin - ZERO_CELSIUS_K
        self._commands.send(":UNIT:TEMP CEL", f":SOUR:TEMP {celsius:.3f}")
        _checked(
            self._link,
            lambda: driver.temperature_setpoint,
            lambda read: abs(read - celsius) < _SET_POINT_WITHIN_K,
            "the set point",
        )
        self._switch(True)

    def temperature(self) -> float:
        celsius = _checked(
            self._link,
            lambda: self._driver.temperature,
            lambda read: _PELTIER_COLDEST_C < read < _PELTIER_HOTTEST_C,
            "the temperature",
        )
        return celsius + ZERO_CELSIUS_K

    def switch_off(self) -> None:
        self._switch(False)

    def _switch(self, on: bool) -> None:
        self._driver.source_enabled = on
        _checked(
            self._link,
            lambda: self._driver.values("OUTP?")[0],
            lambda read: read == on,
            "the output",
        )


class LakeShoreStage:
    """One loop of a Lake Shore 33x, 340 or 350. `heater_range` is a name or the range's number."""

    is_measured = True

    def __init__(self, link: Link, sensor: str, output: int, heater_range: str | int) -> None:
        self._link, self._output = link, output
        link.pause_s = _LAKE_SHORE_PAUSE_S
        self.identity = _identity(link, r"LSCI|LAKE", "Lake Shore controller")
        named = re.search(r"MODEL\s*(\d+)", self.identity)
        self._model = named[1] if named else ""
        driver: Any = LakeShore3xx(link)
        self._sensor = getattr(driver, f"input_{sensor}")
        self._heater = getattr(driver, f"output_{output}")
        if self._model in _WITH_ONE_HEATER:
            self._range_command, self._range_query = "RANGE ", "RANGE?"
        else:
            self._range_command, self._range_query = f"RANGE {output},", f"RANGE? {output}"
        self._check_output()
        self._range = self._range_code(heater_range)
        self._check_units()

    def set_temperature(self, kelvin: float) -> None:
        # While the controller ramps, the set point that it reports is on its way from the old one.
        start = kelvin
        if self._field(f"RAMP? {self._output}", 0) == "1":
            start = _checked(
                self._link, lambda: self._heater.setpoint, math.isfinite, "the set point"
            )
        low, high = sorted((start, kelvin))
        self._heater.setpoint = kelvin
        _checked(
            self._link,
            lambda: self._heater.setpoint,
            lambda read: low - _SET_POINT_WITHIN_K < read < high + _SET_POINT_WITHIN_K,
            "the set point",
        )
        self._set_range(self._range)

    def temperature(self) -> float:
        # It reads 0 K when the sensor is open or out of range.
        return _checked(
            self._link,
            lambda: self._sensor.kelvin,
            lambda read: 0 < read < _LAKE_SHORE_HOTTEST_K,
            "the temperature",
        )

    def switch_off(self) -> None:
        self._set_range(_HEATER_RANGES["off"])

    def _check_output(self) -> None:
        if self._model in _WITH_ONE_HEATER and self._output > 1:
            raise InstrumentError(
                f"{self._link} is a {self._model}, on which only output 1 can be switched."
            )
        if self._model == "335" and self._output > 2:
            raise InstrumentError(f"{self._link} is a 335, which has only output 1 or 2.")

    def _range_code(self, heater_range: str | int) -> int:
        is_voltage = self._output > 2 or (
            (self._model, self._output) == ("335", 2) and self._field("HTRSET? 2", 0) == "1"
        )
        if is_voltage:  # it has no ranges, and is only on or off
            return 1
        code = _HEATER_RANGES[heater_range] if isinstance(heater_range, str) else heater_range
        if code > _HEATER_RANGES["high"] and self._model not in _WITH_FIVE_RANGES:
            raise InstrumentError(f"{self._link} has 3 heater ranges, so none numbered {code}.")
        return code

    def _check_units(self) -> None:
        """A set point is in the loop's own units: in Celsius, 323 would be 323 °C."""
        if self._model in _WITH_ONE_HEATER:
            units = self._field(f"CSET? {self._output}", 1)
        elif self._model in _WITH_UNITS_BY_INPUT:
            sensor = _LOOP_INPUTS.get(self._field(f"OUTMODE? {self._output}", 1))
            if sensor is None:
                raise InstrumentError(
                    f"{self._link} has no input for output {self._output}: choose one on its panel."
                )
            units = self._field(f"INTYPE? {sensor}", 4)
        else:  # it is not known how to ask
            return
        if units != "1":
            raise InstrumentError(
                f"{self._link} takes the set point of output {self._output} not in kelvin: "
                "change the loop's units on its panel."
            )

    def _field(self, query: str, index: int) -> str:
        """A whole number out of a reply's list."""
        with self._link.reopened_after_faults():
            reply = self._link.ask(query)
            try:
                return str(int(reply.split(",")[index]))
            except (IndexError, ValueError):
                raise LinkError(
                    f"{self._link}: unexpected reply {reply[:40]!r} to {query}"
                ) from None

    def _set_range(self, code: int) -> None:
        self._link.write(f"{self._range_command}{code}")
        _checked(
            self._link,
            lambda: self._heater.values(self._range_query)[0],
            lambda read: read == code,
            "the heater range",
        )


class ManualStage:
    """The operator sets the temperature, waits for it, and may type what the thermometer reads."""

    def __init__(self, operator: Operator, parse: Callable[[str], float]) -> None:
        self._operator, self._parse = operator, parse
        self._kelvin: float | None = None
        self.is_measured = False

    def set_temperature(self, kelvin: float) -> None:
        text = (
            f"Bring the cell to {kelvin:g} K ({kelvin - ZERO_CELSIUS_K:.4g} °C). Once it is stable, "
            "type the temperature that you read, such as 49.8C."
        )
        problem = ""
        while True:
            answer = self._operator.ask(Request(problem + text, "temperature", kelvin)).strip()
            try:
                self._kelvin = self._parse(answer) if answer else kelvin
                self.is_measured = bool(answer)
                return
            except ValueError as error:
                problem = f"Please {error}. " if str(error).startswith("write") else f"{error}. "

    def temperature(self) -> float | None:
        return self._kelvin

    def switch_off(self) -> None:
        """Nobody may be there to ask."""
