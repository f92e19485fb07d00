"""How a check ends. It returns a sentence on what it saw, or raises one of these."""

import math
from typing import Literal, NamedTuple

_PREFIXES = ("p", "n", "µ", "m", "", "k", "M")


class Result(NamedTuple):
    """One check's name and outcome, what it saw, and for a failure what to do."""

    check: str
    outcome: Literal["pass", "fail", "not applicable"]
    seen: str
    cure: str = ""


class Failed(Exception):
    """The bench does not do what the manual says. The message tells what it did."""


class NotApplicable(Exception):
    """The check cannot be made on this bench. The message tells why."""


def with_prefix(value: float, unit: str, digits: int = 4) -> str:
    """Such as 4.7 kΩ or -600 pA."""
    value = float(f"{value:.{digits}g}")
    if value == 0 or not math.isfinite(value):
        return f"{value:g} {unit}"
    power = min(max(math.floor(math.log10(abs(value)) / 3), -4), 2)
    return f"{value / 1000.0**power:g} {_PREFIXES[power + 4]}{unit}"
