"""The fixed current range of a lit sweep: the smallest that holds it, as offsets grow with the range.

A fixed range is a current limit too, so it must hold both the photocurrent and the forward current
at the top of the sweep. One brief look at both ends tells them for every intensity of a step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....analysis.core import WIDEST_CLOSE_SPAN
from ....instruments.roles import DataSheet, ShouldStop, SourceMeter, Sweep

_PROBE_NPLC, _PROBE_DELAY_S = 0.1, 0.02  # the cell is at each end for some 30 ms
_PHOTOCURRENT_MARGIN = 1.03  # for a lamp that flickers, or misses the next level a little
_DIODE_MARGIN = 1.1  # a cell that warms by a kelvin or two takes this much more
_HARMLESS_OFFSET = 1e-3  # of the photocurrent: a tenth of what the best irradiance is known to


class Ends(NamedTuple):
    """The photocurrent, and the diode's current at the top of the sweep [A], at one intensity."""

    suns: float
    photocurrent: float
    diode: float

    def photocurrent_at(self, suns: float) -> float:
        return self.photocurrent * suns / self.suns

    def largest_at(self, suns: float) -> float:
        """The largest current [A] to expect. Less light leaves more of the diode's uncancelled."""
        photocurrent = self.photocurrent_at(suns)
        return max(_PHOTOCURRENT_MARGIN * photocurrent, _DIODE_MARGIN * self.diode - photocurrent)


def probe_ends(
    meter: SourceMeter, sweep: Sweep, suns: float, photocurrent: float, should_stop: ShouldStop
) -> Ends | None:
    """Read the sweep's two ends; None if it needs the range of its limit.

    The probe is itself limited to the next smaller range, so it is gentler than the sweep. It is
    left out where the `photocurrent` [A] already fills that range.
    """
    data_sheet = meter.model
    of_limit = data_sheet.current_range(sweep.limit)
    smaller = [size for size in data_sheet.current_ranges if size < of_limit]
    if not smaller or data_sheet.current_range(_PHOTOCURRENT_MARGIN * photocurrent) >= of_limit:
        return None
    ends = (max(sweep.levels), min(sweep.levels))  # so that no forward bias is the last it felt
    probe = Sweep(ends, sweep.limit, smaller[-1], _PROBE_NPLC, _PROBE_DELAY_S)
    readings = meter.sweep(probe, should_stop)
    if readings.limited.any():
        return None
    at_top, at_bottom = readings.current.tolist()
    unseen = data_sheet.current_offset(smaller[-1], _PROBE_NPLC)
    photocurrent = max(-at_bottom, 0.0) + unseen
    return Ends(suns, photocurrent, at_top + unseen + photocurrent)


def ranges_for(
    levels: Sequence[float], ends: Ends, limit_A: float, data_sheet: DataSheet
) -> dict[float, float]:
    """The range [A] for each intensity [suns].

    Curves on one range share its errors, which then cancel between them. So close intensities
    always share one, and the others do unless its offset would show in their photocurrent.
    """

    def holding(some: Sequence[float]) -> float:
        return data_sheet.current_range(min(max(map(ends.largest_at, some)), limit_A))

    shared = holding(levels)
    rising = np.unique(levels)
    gaps = np.flatnonzero(rising[1:] > WIDEST_CLOSE_SPAN * rising[:-1])
    ranges: dict[float, float] = {}
    for group in np.split(rising, gaps + 1):
        close = group.tolist()
        harmless_A = _HARMLESS_OFFSET * ends.photocurrent_at(close[0])
        shares = data_sheet.current_offset(shared) <= harmless_A
        ranges |= dict.fromkeys(close, shared if shares else holding(close))
    return ranges
