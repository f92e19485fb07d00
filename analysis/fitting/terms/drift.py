"""A junction that changes from the first sweep on, steadily or settling: warming, light soaking."""

import numpy as np

from ...core import Array
from .base import Derivatives, JunctionChange, Parameter, Point, Values

_ORDINARY_DRIFT = 1e-3
"""Over the whole series, as a share of Voc."""


class Drift(JunctionChange):
    """Its size is the Voc lost by the last sweep.

    Light soaking only moves the curve, while warming also stretches it: that is the `tilt`.
    """

    name = "drift"
    words = "drift between sweeps"
    settled_by = "repeat"

    def parameters(self) -> list[Parameter]:
        return [
            Parameter("drift_V", 0.0, reach=self.sweeps.voc / 100),
            Parameter("drift_tilt", 0.7, -3.0, 5.0, 1.0, prior=1.0),
            Parameter("drift_settling", 0.5, -5.0, 30.0, 2.0, prior=4.0),
        ]

    def examples(self, values: Values, top: float) -> list[Values]:
        if len(self.sweeps.curves) < 2:
            return []
        return [
            {"drift_V": _ORDINARY_DRIFT * top, "drift_tilt": 0.7, "drift_settling": settling}
            for settling in (0.5, 5.0)
        ]

    def shift(self, at: Point, values: Values) -> tuple[Array, Array, Derivatives]:
        size, tilt, settling = values["drift_V"], values["drift_tilt"], values["drift_settling"]
        step = 1e-4
        course = self._course(settling)[at.curve]
        by_settling = (self._course(settling + step) - self._course(settling - step)) / (2 * step)
        below_voc = 1 - at.junction / self.sweeps.voc
        profile = 1 + tilt * below_voc
        derivatives = {
            "drift_V": course * profile,
            "drift_tilt": size * course * below_voc,
            "drift_settling": size * by_settling[at.curve] * profile,
        }
        return size * course * profile, -size * tilt / self.sweeps.voc * course, derivatives

    def report(self, values: Values) -> dict[str, float]:
        return {"voc_drift_V": -values["drift_V"]}

    def _course(self, settling: float) -> Array:
        """From 0 at the first sweep to 1 at the last."""
        elapsed = self.sweeps.elapsed
        return np.expm1(-settling * elapsed) / np.expm1(-settling) if settling else elapsed
