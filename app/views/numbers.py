"""Numbers as people read them: rounded to their uncertainty."""

import math
import re

from ...analysis import Result
from .units import unit_for

MISSING = "–"
_UNKNOWN_BEYOND = 1e3
"""An uncertainty this many times the value says nothing but "unknown", and is shown as (?)."""
_TWO_DIGITS_BELOW = 2.95
"""An uncertainty that starts with 1 or 2 keeps two digits, since one would change it too much."""
_MOST_DIGITS = 6
"""No sourcemeter gives more, however small the fit's uncertainty."""
_SMALLEST_PLAIN_EXPONENT = -3
"""0.00123 is still easy to read; anything smaller gets an exponent."""


def rounded(value: float, sigma: float | None = None, digits: int = 4) -> str:
    """1.790(12) for 1.79 ± 0.012: the uncertainty stands in brackets, in the last digits."""
    if not math.isfinite(value):
        return MISSING
    if sigma is None:
        return _plain(value, digits)
    unknown = math.isnan(sigma) or sigma >= _UNKNOWN_BEYOND * abs(value)
    if unknown and value != 0:
        return f"{_plain(value, 2)}(?)"
    if sigma == 0 or not math.isfinite(sigma):
        return _plain(value, digits)
    return _with_uncertainty(value, sigma)


def _with_uncertainty(value: float, sigma: float) -> str:
    # A digit's place is its power of ten: in 1.790 the first has place 0, and the last -3.
    first_place = math.floor(math.log10(max(abs(value), sigma)))
    last_place = math.floor(math.log10(sigma))
    if sigma < _TWO_DIGITS_BELOW * 10.0**last_place:
        last_place -= 1
    last_place = max(last_place, first_place - _MOST_DIGITS + 1)
    needs_exponent = last_place > 0 or first_place < _SMALLEST_PLAIN_EXPONENT
    exponent = first_place if needs_exponent else 0
    last_place = min(last_place, exponent)
    decimals = exponent - last_place
    error = max(round(sigma / 10.0**last_place), 1)
    # An uncertainty that reaches past the decimal point shows the point, as 12.3(1.4).
    bracket = f"{error / 10**decimals:.{decimals}f}" if error >= 10**decimals else str(error)
    text = f"{value / 10.0**exponent:.{decimals}f}({bracket})"
    return f"{text}e{exponent}" if exponent else text


def _plain(value: float, digits: int) -> str:
    """With a short exponent, if any: 1.3e-8, not 1.3e-08."""
    return re.sub(r"e\+?(-?)0*(\d)", r"e\1\2", f"{value:.{digits}g}")


def result_value(result: Result, name: str, area_cm2: float | None) -> str:
    """A value in lab units, or its limit if that is all that is known."""
    factor = unit_for(name, area_cm2).factor
    for side, limit in result.limits.get(name, {}).items():
        sign = ">" if side == "above" else "<"
        return f"{sign} {_plain(limit * factor, 2)}"
    value = result.values.get(name, math.nan)
    return rounded(value * factor, result.sigmas.get(name, 0) * factor)


def duration(seconds: float) -> str:
    """1 h 05 min, 3 min 20 s or 12 s."""
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    if hours:
        return f"{hours} h {minutes:02d} min"
    return f"{minutes} min {seconds:02d} s" if minutes else f"{seconds} s"


def time_left(seconds: float, speed: float) -> str:
    """The bench's seconds as the user's; or as they are, for a simulation that runs flat out."""
    if math.isinf(speed):
        return f"{duration(seconds)} left on a real bench"
    return f"{duration(seconds / speed)} left"
