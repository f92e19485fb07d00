"""The procedure that scans both ways at a set rate."""

import math

from pymeasure.experiment import FloatParameter

from ...analysis.reading import own_format as column
from ...instruments.roles import DataSheet, Sweep
from ..config import scan_timing, voltage_grid
from .base import RecordingProcedure, declared
from .curve import Columns, take_curve
from .outline import Outline, PlannedFile
from .sweep import Sweeping

_PREBIAS, _THERE, _BACK = -1, 0, 1  # in the column of sweep numbers


class HysteresisProcedure(Sweeping, RecordingProcedure):
    """A scan from `start_V` to `stop_V` and straight back, as one hardware-timed list.

    The cell first soaks in the light with the output off. A pre-bias is the start of the same
    list, so that no gap follows it; its rows have the sweep number −1.
    """

    __module__ = "diodelab.procedures"

    start_V: float = declared(FloatParameter("Start voltage", units="V", default=1.2))
    stop_V: float = declared(FloatParameter("Stop voltage", units="V", default=-0.1))
    step_V: float = declared(FloatParameter("Voltage step", units="V", default=0.01))
    rate_V_s: float = declared(FloatParameter("Scan rate", units="V/s", minimum=1e-9, default=0.1))
    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=1.0))
    soak_s: float = declared(FloatParameter("Light soak", units="s", minimum=0, default=0.0))
    prebias_V: float = declared(
        FloatParameter("Pre-bias (nan for the start)", units="V", default=float("nan"))
    )
    prebias_s: float = declared(FloatParameter("Pre-bias time", units="s", minimum=0, default=0.0))

    DATA_COLUMNS = [*Sweeping.DATA_COLUMNS, column.SWEEP]

    def outline(self, data_sheet: DataSheet) -> Outline:
        (record,) = self._records()
        sweep, _ = self._programme()
        points = len(sweep.levels)
        seconds = self.soak_s + points * self.step_V / self.rate_V_s
        return Outline([PlannedFile(record.label, self.suns, seconds, points)])

    def _programme(self, mains_Hz: float = 50) -> tuple[Sweep, list[int]]:
        """The sweep, and which scan each of its points belongs to."""
        grid = voltage_grid(self.start_V, self.stop_V, self.step_V)
        nplc, delay_s, held = scan_timing(
            len(grid), self.step_V, self.rate_V_s, self.prebias_s, mains_Hz
        )
        prebias_V = grid[0] if math.isnan(self.prebias_V) else self.prebias_V
        levels = (prebias_V,) * held + grid + grid[::-1]
        scans = [_PREBIAS] * held + [_THERE] * len(grid) + [_BACK] * len(grid)
        limit_A = self.device.limits.current_A
        return Sweep(levels, limit_A, nplc=nplc, delay_s=delay_s), scans

    def _validate(self) -> None:
        sweep, _ = self._programme()
        self._check_voltages(*sweep.levels)

    def _records(self) -> list[RecordingProcedure]:
        if not self.label:
            self.label = f"{self.rate_V_s:g} V/s"
        return [self]

    def _take(self, record: RecordingProcedure) -> Columns:
        sweep, scans = self._programme(self.bench.sourcemeter.mains_Hz)
        warnings = self._prepare(self.suns, max(sweep.levels))
        sweep = self._on_smallest_range(sweep, self.suns)
        self._rest(self.soak_s)
        return take_curve(record, sweep, warnings) | {column.SWEEP: scans}
