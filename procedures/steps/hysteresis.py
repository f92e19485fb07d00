"""The procedure that scans both ways at a set rate."""

import math

from pymeasure.experiment import FloatParameter

from ...analysis.reading import own_format as column
from ...instruments.roles import Sweep, wait
from ..config import scan_timing, voltage_grid
from .base import RecordingProcedure, declared
from .sweep import Columns, RecordedSweep


class HysteresisProcedure(RecordedSweep):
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

    DATA_COLUMNS = [*RecordedSweep.DATA_COLUMNS, column.SWEEP]

    def _programme(self, mains_Hz: float = 50) -> tuple[Sweep, list[int]]:
        """The sweep, and which scan each of its points belongs to."""
        grid, limit = (
            voltage_grid(self.start_V, self.stop_V, self.step_V),
            self.device.limits.current_A,
        )
        nplc, delay_s, held = scan_timing(
            len(grid), self.step_V, self.rate_V_s, self.prebias_s, mains_Hz
        )
        prebias = grid[0] if math.isnan(self.prebias_V) else self.prebias_V
        levels = (prebias,) * held + grid + grid[::-1]
        return Sweep(levels, limit, limit, nplc, delay_s), [-1] * held + [0] * len(grid) + [
            1
        ] * len(grid)

    def _validate(self) -> None:
        self._check_voltages(*self._programme()[0].levels)

    def _records(self) -> list[RecordingProcedure]:
        self.label = self.label or f"{self.rate_V_s:g} V/s"
        return [self]

    def _points(self) -> int:
        return len(self._programme()[0].levels)

    def _seconds(self) -> float:
        return self.soak_s + self._points() * self.step_V / self.rate_V_s

    def _take(self, record: RecordedSweep) -> Columns:
        sweep, scans = self._programme(getattr(self.bench.sourcemeter, "mains_Hz", 50))
        warnings = self._prepare(self.suns, max(sweep.levels))
        wait(self.bench.clock, self.soak_s, self.should_stop)
        return self._run(sweep, warnings) | {column.SWEEP: scans}
