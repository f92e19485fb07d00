"""Temperature stages: thin wrappers over PyMeasure's drivers, and a manual one."""

import re
from collections.abc import Callable
from typing import Any

from pymeasure.instruments.keithley import Keithley2510
from pymeasure.instruments.lakeshore import LakeShore3xx

from ..links import Link
from ..roles import InstrumentError, LinkError, Operator, Request

ZERO_CELSIUS_K = 273.15
_HEATER_RANGES = {"off": 0, "low": 1, "medium": 2, "high": 3}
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
        self._driver = Keithley2510(link)

    def set_temperature(self, kelvin: float) -> None:
        driver, celsius = self._driver, kelvin - ZERO_CELSIUS_K
        driver.write(":UNIT:TEMP CEL")
        driver.temperature_setpoint = celsius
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
    """One loop of a Lake Shore 33x, 340 or 350, whose set point must be in kelvin."""

    is_measured = True

    def __init__(self, link: Link, sensor: str, output: int, heater_range: str) -> None:
        self._link = link
        self.identity = _identity(link, r"LSCI|LAKE", "Lake Shore controller")
        driver: Any = LakeShore3xx(link)
        self._sensor = getattr(driver, f"input_{sensor}")
        self._heater = getattr(driver, f"output_{output}")
        self._range = _HEATER_RANGES[heater_range]
        # On these, RANGE takes no output number, and would read one as the range.
        if re.search(r"MODEL3(31|32|40)", self.identity):
            self._range_command, self._range_query = "RANGE ", "RANGE?"
        else:
            self._range_command, self._range_query = f"RANGE {output},", f"RANGE? {output}"

    def set_temperature(self, kelvin: float) -> None:
        self._heater.setpoint = kelvin
        _checked(
            self._link,
            lambda: self._heater.setpoint,
            lambda read: abs(read - kelvin) < _SET_POINT_WITHIN_K,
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
