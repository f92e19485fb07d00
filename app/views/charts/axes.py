"""What the charts share: the unit of current, limits with some room, and colours."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ....analysis import Curve
from ....analysis.core import Array
from ...drawing import PALETTE
from ..units import all_have_area

VOLTAGE = "Voltage (V)"
_VIRIDIS = np.array([[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [200, 210, 30]])


class CurrentScale(NamedTuple):
    """Currents are shown per area where every curve has one."""

    per_area: bool

    @classmethod
    def of(cls, curves: Iterable[Curve]) -> "CurrentScale":
        return cls(all_have_area(curves))

    @property
    def symbol(self) -> str:
        return "J" if self.per_area else "I"

    @property
    def unit(self) -> str:
        return "A/cm²" if self.per_area else "A"

    def factor(self, curve: Curve) -> float:
        """From A to `unit`."""
        return 1 / curve.area_cm2 if self.per_area and curve.area_cm2 else 1.0


def colours(count: int) -> Sequence[str]:
    """Distinct colours for a few things, and a ramp for many. Both suit colour-blind readers."""
    if count <= len(PALETTE):
        return PALETTE[:count]
    places, anchors = np.linspace(0, 1, count), np.linspace(0, 1, len(_VIRIDIS))
    channels = [np.interp(places, anchors, channel).astype(int) for channel in _VIRIDIS.T]
    return ["#{:02X}{:02X}{:02X}".format(*rgb) for rgb in zip(*channels, strict=True)]


def padded(values: Array, share: float = 0.08) -> tuple[float, float] | None:
    """Limits with some room around the finite values."""
    finite = values[np.isfinite(values)]
    if not len(finite):
        return None
    low, high = float(finite.min()), float(finite.max())
    if low == high == 0:
        return -1.0, 1.0
    room = share * (high - low if high > low else abs(low))
    return low - room, high + room
