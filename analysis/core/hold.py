"""A hold or a tracking run: its course in time, and the value at which it settled."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .model import M2_PER_CM2, Array
from .noise import SIGNIFICANT_SIGMAS

_STEADY_PER_MINUTE = 0.002  # a slower relative drift does not show in a quoted efficiency
_TRACKER_CYCLE = 4  # readings; a mean over whole cycles is free of the tracker's steps
_LEAST_READINGS = 2 * _TRACKER_CYCLE  # for a trend


@dataclass
class Hold:
    """`mode` is "tracking", "voc", "isc" or "voltage". Current and power are positive if delivered.

    `course` holds the whole run in at most 2000 bins: time_s, voltage_V, current_A, power_W and
    irradiance_W_m2. `values` are means over the last tenth of the time, with `drift_per_minute`,
    the relative trend there of the quantity that matters.
    """

    source: str
    label: str
    device: str
    mode: str
    area_cm2: float | None
    values: dict[str, float]
    sigmas: dict[str, float]
    warnings: list[str]
    course: dict[str, Array] = field(repr=False)

    @property
    def watched(self) -> str:
        """The name of the quantity that matters."""
        return {"tracking": "power_W", "voc": "voltage_V"}.get(self.mode, "current_A")

    def entry(self) -> dict[str, Any]:
        """Its row of `results.json`."""
        return {name: value for name, value in vars(self).items() if name != "course"}

    def settle(self, requested_W_m2: float) -> None:
        """Find the values from the course. The requested irradiance serves if none was read."""
        time = self.course["time_s"]
        last_tenth = len(time) // 10 // _TRACKER_CYCLE * _TRACKER_CYCLE
        count = min(len(time), max(_LEAST_READINGS, last_tenth))
        self.values["duration_s"] = float(time[-1])
        for name in ("voltage_V", "current_A", "power_W", "irradiance_W_m2"):
            readings = self.course[name][-count:]
            self.values[name] = float(readings.mean())
            self.sigmas[name] = float(readings.std() / math.sqrt(max(count - 1, 1)))
        measured_W_m2 = self.values["irradiance_W_m2"]
        irradiance = measured_W_m2 if measured_W_m2 > 0 else requested_W_m2
        if self.area_cm2 and irradiance and self.mode in ("tracking", "voltage"):
            incident_W = irradiance * self.area_cm2 * M2_PER_CM2
            self.values["efficiency"] = self.values["power_W"] / incident_W
            self.sigmas["efficiency"] = self.sigmas["power_W"] / incident_W
        if count < _LEAST_READINGS:
            self.warnings.append("There are too few readings to tell whether it is steady.")
            return
        drift, sigma = _drift_per_minute(time[-count:], self.course[self.watched][-count:])
        self.values["drift_per_minute"] = drift
        self.sigmas["drift_per_minute"] = sigma
        if abs(drift) > max(_STEADY_PER_MINUTE, SIGNIFICANT_SIGMAS * sigma):
            self.warnings.append(
                f"It is not steady: at the end it still changes by {drift:+.2%} a minute."
            )


def _drift_per_minute(time_s: Array, readings: Array) -> tuple[float, float]:
    """The slope of a line through the readings as a share of their mean, and its sigma."""
    centred = time_s - time_s.mean()
    slope = centred @ readings / (centred @ centred)
    slope_sigma = np.std(readings - slope * centred, ddof=2) / np.linalg.norm(centred)
    scale = 60 / (abs(readings.mean()) + 1e-30)
    return float(slope * scale), float(slope_sigma * scale)
