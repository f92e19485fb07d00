"""The unit in which charts show currents."""

from collections.abc import Iterable
from typing import NamedTuple

from ....analysis import Curve
from ..numbers import cell_area


class CurrentScale(NamedTuple):
    """Currents per area where every curve has one."""

    symbol: str
    suffix: str

    @classmethod
    def of(cls, curves: Iterable[Curve]) -> "CurrentScale":
        return cls("J", "/cm²") if all(map(cell_area, curves)) else cls("I", "")

    def factor(self, curve: Curve) -> float:
        """From A to the unit shown, in A or A/cm²."""
        return 1 / (curve.area_cm2 or 1) if self.suffix else 1.0

    def label(self, prefix: str = "m", name: str = "{}") -> str:
        return f"{name.format(self.symbol)} ({prefix}A{self.suffix})"
