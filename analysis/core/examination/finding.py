"""One thing that is wrong with a curve."""

import math
from typing import Literal, NamedTuple

Code = Literal[
    "open",
    "short",
    "shunted",
    "current-limit",
    "breakdown",
    "s-shaped",
    "steps",
    "roll-over",
    "short-of-voc",
    "coarse",
    "dim-or-dark",
    "stray-light",
    "no-light",
]
_PREFIXES = {-4: "p", -3: "n", -2: "µ", -1: "m", 0: "", 1: "k", 2: "M", 3: "G"}


class Finding(NamedTuple):
    """A code for programs, and a sentence for people: the likely cause, and what to do."""

    code: Code
    sentence: str


def spoken(value: float, unit: str) -> str:
    """Three digits with an SI prefix, such as "150 µA"."""
    rounded = float(f"{value:.3g}")
    thousands = math.floor(math.log10(abs(rounded)) / 3) if rounded else 0
    thousands = min(max(thousands, min(_PREFIXES)), max(_PREFIXES))
    return f"{rounded / 1000.0**thousands:.3g} {_PREFIXES[thousands]}{unit}"
