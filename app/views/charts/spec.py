"""What a chart shows, in lab units and apart from the library that draws it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# The palette of Okabe and Ito, and the viridis ramp: both suit colour-blind readers.
PALETTE = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
BLUE, VERMILION, GREEN = PALETTE[:3]
BLACK, GREY = "#000000", "#A0A0A0"
_RAMP = np.array([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [200, 210, 30]])
MARKERS = "osD^v"
VOLTAGE = "Voltage (V)"


class Series(NamedTuple):
    """Points, a line or a band. One without a name has no entry in the legend.

    `spread` is the half width of a band, or the error bar of each point.
    """

    name: str
    x: Array
    y: Array
    style: Literal["points", "line", "dashed", "band"] = "points"
    colour: str = BLACK
    marker: str = "o"
    spread: Array | None = None


@dataclass
class Panel:
    """One pair of axes. With `rows`, y counts these names and the values run along x."""

    x_label: str
    y_label: str
    series: list[Series]
    log_x: bool = False
    log_y: bool = False
    x_limits: tuple[float, float] | None = None
    y_limits: tuple[float, float] | None = None
    shaded: tuple[float, float] | None = None
    zero_lines: bool = False
    legend_beside: bool = False
    rows: list[str] = field(default_factory=list)


@dataclass
class Chart:
    """A figure. Its panels stand side by side, or are `stacked` on one x axis.

    `name` is its kind and `subject` says which curves it is about.
    """

    name: str
    title: str
    subject: str
    caption: str
    panels: list[Panel]
    stacked: bool = False


def colours(count: int) -> Sequence[str]:
    """Distinct colours for a few things, and a ramp for many."""
    if count <= len(PALETTE):
        return PALETTE[:count]
    places, anchors = np.linspace(0, 1, count), np.linspace(0, 1, len(_RAMP))
    channels = [np.interp(places, anchors, channel).astype(int) for channel in _RAMP.T]
    return ["#{:02X}{:02X}{:02X}".format(*rgb) for rgb in zip(*channels, strict=True)]


def padded(values: Array, share: float = 0.08) -> tuple[float, float] | None:
    """Limits with some room around the finite values."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return None
    room = share * float(np.ptp(finite)) or share * abs(float(finite[0])) or 1.0
    return float(finite.min()) - room, float(finite.max()) + room
