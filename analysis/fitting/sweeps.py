"""The points that one fit has to follow: a dark curve, a lit one, or a whole lit series."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..core import BOLTZMANN_EV_K, Array, Curve, Series, curve_figures, is_reading

_LEAST_SPAN = 1.03
"""Curves whose Isc differ by less are repeats of one level, and say nothing of η."""
_SANE_VARIATION = 0.5
"""A reference reading further than this from its sweep's median is a fault, not the lamp."""


class Sweeps:
    """The usable points of all curves, one curve after the other.

    Args:
        curves: One dark curve, or lit curves of one device in the order of their measurement.
        main: The curve that reported values refer to.
        rough: Take the first current and the last voltage for Isc and Voc. That saves working out
            the figures, where they only set the fit's scale.

    Attributes:
        curve: For each point, the number of its curve.
        isc: Each curve's Isc; zero in the dark. [A]
        light: Each curve's Isc over that of the main curve.
        elapsed: Each curve's place in time, from 0 for the first to 1 for the last.
        variation: For each point, the reference cell's relative change within the sweep.
        voc: That of the main curve, or else its highest voltage. [V]
    """

    def __init__(self, curves: Sequence[Curve], main: int = 0, rough: bool = False) -> None:
        self.curves, self.main = list(curves), main
        self.dark = curves[0].kind == "dark"
        self.voltage = np.concatenate([curve.usable.voltage for curve in curves])
        self.current = np.concatenate([curve.usable.current for curve in curves])
        self.counts = np.array([len(curve.usable.voltage) for curve in curves])
        self.starts = np.cumsum(self.counts) - self.counts
        self.curve: NDArray[np.intp] = np.repeat(np.arange(len(curves)), self.counts)
        self.cells = curves[0].cells
        self.thermal_voltage = sum(curve.thermal_voltage_V for curve in curves) / len(curves)
        self.temperature_K = self.thermal_voltage / BOLTZMANN_EV_K / self.cells
        self.variation = np.concatenate([_lamp_variation(curve) for curve in curves])
        self.elapsed = np.arange(len(curves)) / max(len(curves) - 1, 1)
        if self.dark:
            self.isc, self.light = np.zeros(1), np.zeros(1)
        else:
            self.isc = np.array([_photocurrent(curve, rough) for curve in curves])
            self.light = self.isc / self.isc[main]
        voc = 0.0 if rough else curve_figures(curves[main]).voc_V
        self.voc = voc if voc > 0 else float(curves[main].usable.voltage[-1])

    @classmethod
    def of(cls, series: Series) -> "Sweeps":
        """The curves of a series in the order given, around the one nearest one sun."""
        order = np.argsort(series.positions).tolist()
        return cls([series.curves[k] for k in order], order.index(series.nearest_one_sun))

    @property
    def span(self) -> float:
        """The brightest light over the dimmest."""
        return 1.0 if self.dark else float(self.isc.max() / self.isc.min())

    @property
    def is_series(self) -> bool:
        return self.span > _LEAST_SPAN

    @property
    def working_current(self) -> float:
        """The size of the diode's current where it matters: Isc, or the top of a dark sweep. [A]"""
        return float(self.current.max() if self.dark else self.isc[self.main])

    def split(self, values: Array) -> list[Array]:
        """One value for each point, as a list with an array for each curve."""
        return np.split(values, self.starts[1:], axis=-1)


def _photocurrent(curve: Curve, rough: bool) -> float:
    isc = 0.0 if rough else curve_figures(curve).isc_A
    return isc if isc > 0 else max(abs(float(curve.usable.current[0])), 1e-30)


def _lamp_variation(curve: Curve) -> Array:
    """The reference cell's relative change within a sweep; zero where it gave no sane reading."""
    rows = curve.usable.rows
    if curve.irradiance is None or curve.kind == "dark":
        return np.zeros(len(rows))
    read = curve.irradiance[rows]
    finite = is_reading(read)
    middle = np.median(read[finite]) if finite.any() else 0.0
    if middle == 0:
        return np.zeros(len(rows))
    variation = np.where(finite, read, middle) / middle - 1
    return np.where(np.abs(variation) < _SANE_VARIATION, variation, 0.0)
