"""Lit curves of one device at several intensities, prepared for the methods that compare them."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline

from .curve import Curve
from .figures import curve_figures
from .model import BOLTZMANN_EV_K, Array
from .regression import linear_fit
from .result import NotApplicable, Result, Window

LEAST_INTENSITIES = 4
WIDEST_CLOSE_SPAN = 1.5
"""The brightest over the dimmest of "close" intensities; the paper's span is about 1.2."""
SAME_LEVEL = 0.01
"""Photocurrents within this fraction are repeats of one intensity."""
SAME_TEMPERATURE_K = 3.0


def level_numbers(photocurrents: Array) -> Array:
    """For rising photocurrents, which intensity each belongs to, counted from 0."""
    numbers, start = np.zeros(len(photocurrents)), 0
    for index in range(1, len(photocurrents)):
        new_level = photocurrents[index] > photocurrents[start] * (1 + SAME_LEVEL)
        numbers[index] = numbers[index - 1] + new_level
        start = index if new_level else start
    return numbers


class Grid(NamedTuple):
    """Currents and their noise [A], one row a curve, on shared voltages [V]."""

    voltage: Array
    currents: Array
    noise: Array
    interpolated: bool


class Series:
    """The lit curves that have an Isc (and a Voc, if needed), dimmest first."""

    def __init__(
        self,
        curves: Sequence[Curve],
        least: int,
        *,
        need_voc: bool = False,
        isc_window_A: Window | None = None,
    ) -> None:
        lit = [index for index, curve in enumerate(curves) if curve.kind == "light"]
        figures = {index: curve_figures(curves[index]) for index in lit}
        if isc_window_A is not None:
            lowest, highest = isc_window_A
            figures = {k: found for k, found in figures.items() if lowest <= found.isc_A <= highest}
        usable = [
            index
            for index, found in figures.items()
            if found.isc_A > 0 and (found.voc_V > 0 or not need_voc)
        ]
        self.positions = sorted(usable, key=lambda index: figures[index].isc_A)
        self.curves = [curves[index] for index in self.positions]
        self.figures = [figures[index] for index in self.positions]
        self.isc = self.column("isc_A")
        self.levels = level_numbers(self.isc)
        self._needs = "Isc or Voc" if need_voc else "Isc"
        self._left_out = len(figures) - len(usable)
        count = len(set(self.levels))
        if count < least:
            lacking = f", and {self._left_out} without {self._needs}" if self._left_out else ""
            raise NotApplicable(f"needs at least {least} intensities, and has {count}{lacking}")
        stated = [curve.temperature_K for curve in self.curves if curve.temperature_K]
        if stated and max(stated) - min(stated) > SAME_TEMPERATURE_K:
            raise NotApplicable(
                f"needs one temperature; the curves span {min(stated):.1f} to {max(stated):.1f} K"
            )
        self.thermal_voltage = float(np.mean([curve.thermal_voltage_V for curve in self.curves]))
        self.temperature_K = self.thermal_voltage / BOLTZMANN_EV_K / self.curves[0].cells

    def shunt(self) -> tuple[float, float]:
        """Gsh and its sigma [S]: the mean slope at short circuit."""
        constant = np.ones((len(self.curves), 1))
        variance = self.sigma("slope_sc_S") ** 2
        noise = np.sqrt((variance + np.median(variance)) / 2) + 1e-100
        return linear_fit(constant, self.column("slope_sc_S"), noise).at([1])

    def diode_current_at_voc(self, shunt: float) -> Array:
        """Isc − Voc·Gsh of every curve. [A]"""
        diode = self.isc - shunt * self.column("voc_V")
        if (diode <= 0).any():
            raise NotApplicable("the shunt takes all of the photocurrent at Voc")
        return diode

    def column(self, name: str) -> Array:
        """One figure of every curve."""
        return np.array([getattr(figures, name) for figures in self.figures])

    def sigma(self, name: str) -> Array:
        """The standard uncertainty of one figure of every curve."""
        return np.array([figures.sigmas.get(name, np.nan) for figures in self.figures])

    @property
    def nearest_one_sun(self) -> int:
        """The curve nearest 1000 W/m², or the brightest where the irradiance is unknown."""
        distance = np.abs(self.column("irradiance_W_m2") - 1000)
        return int(distance.argmin()) if np.isfinite(distance).all() else len(distance) - 1

    @property
    def noise_ratio(self) -> float:
        """δj/Δjsc: the scatter near 0 V over the step in Isc between neighbouring intensities."""
        step = np.ptp(self.isc) / self.levels[-1]
        return float(np.sqrt(np.mean(self.column("noise_A") ** 2)) / step)

    def new_result(self, method: str) -> Result:
        """An empty result that names the curves and carries their caveats."""
        result = Result(method, curves=sorted(self.positions))
        result.warnings += dict.fromkeys(text for c in self.curves for text in c.caveats())
        if self._left_out:
            result.warnings.append(
                f"{self._left_out} lit curves without {self._needs} are left out."
            )
        return result

    def span_warnings(self) -> list[str]:
        """A warning if the intensities are too far apart for one η(V) and one parameter set."""
        span = self.isc[-1] / self.isc[0]
        if span <= WIDEST_CLOSE_SPAN:
            return []
        return [
            f"The intensities span a factor of {span:.1f}. η(V) assumes close ones (within "
            f"{WIDEST_CLOSE_SPAN}), between which light does not change the cell."
        ]

    @cached_property
    def grid(self) -> Grid:
        """The curves on the voltages that all of them cover."""
        merged = [curve.merged for curve in self.curves]
        voltage = max((v for v, _, _ in merged), key=len)
        slack = 0.03 * float(np.median(np.diff(voltage)))
        lowest, highest = max(v[0] for v, _, _ in merged), min(v[-1] for v, _, _ in merged)
        voltage = voltage[(voltage >= lowest - slack) & (voltage <= highest + slack)]
        if len(voltage) < 8:
            raise NotApplicable("the curves have fewer than 8 voltages in common")
        rows = [np.minimum(v.searchsorted(voltage - slack), len(v) - 1) for v, _, _ in merged]
        matched = np.array([v[row] for (v, _, _), row in zip(merged, rows, strict=True)])
        noise = np.array([np.interp(voltage, v, sigma) for v, _, sigma in merged])
        # Beyond Voc a millivolt moves the current more than the light does.
        if np.abs(matched - voltage).max() <= min(slack, 0.004 * self.thermal_voltage):
            currents = [i[row] for (_, i, _), row in zip(merged, rows, strict=True)]
            return Grid(matched.mean(0), np.array(currents), noise, False)
        return Grid(
            voltage, np.array([CubicSpline(v, i)(voltage) for v, i, _ in merged]), noise, True
        )
