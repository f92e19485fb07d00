"""How long the parts of a measurement take. [s]"""

from .models import Range
from .settings import Settings

_CONVERSION_OVERHEAD_S = 185e-6
_FIRMWARE_S = 0.3e-3
_FIRMWARE_WITH_AUTOZERO_S = 1.8e-3
_SECOND_FUNCTION_S = 0.5e-3
_CONVERSIONS_WITH_AUTOZERO = 3  # the signal, the reference and the zero

# The lowest current ranges settle more slowly.
_AUTO_DELAYS_S = {1e-6: 0.003, 1e-5: 0.002}
_AUTO_DELAY_S = 0.001
_SLOW_RANGES_UP_TO_A = 1e-5
_SLOW_RANGE_CHANGE_S = 0.065
_RANGE_CHANGE_S = 0.04


def source_delay(settings: Settings) -> float:
    """The wait between a step of the source and its measurement."""
    if not settings["auto_delay"]:
        return settings["delay"]
    return _AUTO_DELAYS_S.get(settings.range("CURR", "sense_range").nominal, _AUTO_DELAY_S)


def conversion_time(settings: Settings) -> float:
    """One integration."""
    return settings["nplc"] / settings["mains"] + _CONVERSION_OVERHEAD_S


def measurement_time(settings: Settings) -> float:
    """All the conversions of one measurement."""
    conversion = conversion_time(settings)
    if settings["autozero"]:
        seconds = _CONVERSIONS_WITH_AUTOZERO * conversion + _FIRMWARE_WITH_AUTOZERO_S
    else:
        seconds = conversion + _FIRMWARE_S
    needs_voltage_and_current = len(settings.measured) > 1 or "RES" in settings.measured
    if needs_voltage_and_current:
        seconds += conversion + _SECOND_FUNCTION_S
    return seconds


def range_change_time(new_range: Range) -> float:
    """What autoranging adds for each move."""
    return _SLOW_RANGE_CHANGE_S if new_range.nominal <= _SLOW_RANGES_UP_TO_A else _RANGE_CHANGE_S
