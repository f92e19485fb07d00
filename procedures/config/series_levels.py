"""The intensities of a series with `suns: auto`, from what the bench's light can give."""

import math
from typing import NamedTuple

from ...analysis.core import LEAST_INTENSITIES, SAME_LEVEL, WIDEST_CLOSE_SPAN
from .bench.light import Light

_CLOSE = (0.85, 0.9, 0.95, 1.0)
"""The protocol's levels, as shares of the brightest."""
_DIM = (0.5, 0.3, 0.2, 0.1, 0.05)
"""Asked of a lamp that can be set finely: round numbers, which a hand can dial too."""


class SeriesLevels(NamedTuple):
    """The levels that are always measured, rising, and the dimmer ones on offer. [suns]"""

    close: list[float]
    dimmer: list[float]


def series_levels(light: Light) -> SeriesLevels:
    """Raises ValueError if this light has too few levels for a series."""
    steps = light.offered_suns()
    if steps is not None:
        return _among(steps)
    # In whole percent of a sun, so that a weak lamp's levels still make short labels.
    tops = (percent / 100 for percent in range(100, 0, -1))
    for top in tops:
        close = [_rounded(top * share) for share in _CLOSE]
        if light.objection(close) is None:
            dimmer = [_rounded(top * share) for share in _DIM]
            return SeriesLevels(close, [suns for suns in dimmer if not light.objection([suns])])
    raise ValueError("auto finds no four close levels between 0.01 and 1 sun; list the levels")


def _among(steps: list[float]) -> SeriesLevels:
    """Four neighbours that are close, if any are; of several such, those that end nearest one sun."""
    rising: list[float] = []
    for suns in sorted(map(_rounded, steps)):
        if not rising or suns > rising[-1] * (1 + SAME_LEVEL):
            rising.append(suns)
    if len(rising) < LEAST_INTENSITIES:
        listed = ", ".join(f"{suns:g}" for suns in rising)
        raise ValueError(
            f"a series needs {LEAST_INTENSITIES} different intensities, and the lamp and its "
            f"filters give only {listed} sun; add filters to bench.light"
        )
    starts = range(len(rising) - LEAST_INTENSITIES + 1)
    close = min(
        (rising[start : start + LEAST_INTENSITIES] for start in starts),
        key=lambda four: (four[-1] > WIDEST_CLOSE_SPAN * four[0], abs(math.log(four[-1]))),
    )
    return SeriesLevels(close, [suns for suns in reversed(rising) if suns < close[0]])


def _rounded(suns: float) -> float:
    return float(f"{suns:.4g}")
