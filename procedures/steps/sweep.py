"""Procedures that take I-V sweeps: a single one, and the intensity series."""

import json
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from pymeasure.experiment import BooleanParameter, FloatParameter, IntegerParameter

from ...analysis.reading import own_format as column
from ...instruments.roles import DataSheet, Sweep, wait
from ..config import check_intensities, check_series_grid, collection_warnings, voltage_grid
from .base import BenchProcedure, NumbersParameter, RecordingProcedure, declared
from .curve import Columns, take_curve
from .outline import Outline, PlannedFile

_DARK_RANGE_CHANGES = 8  # a dark current falls through a few decades to 0 V, and then climbs all


class FinishedSweep(NamedTuple):
    """The record of the topic "sweep": its place in the procedure, its header and its rows."""

    number: int
    procedure: RecordingProcedure
    columns: Columns

    def warnings(self) -> list[str]:
        return json.loads(self.procedure.warnings)

    def add_warning(self, text: str) -> None:
        self.procedure.warnings = json.dumps([*self.warnings(), text])


class Sweeping(BenchProcedure):
    """Takes a list of hardware-timed sweeps in turn. Each is whole, or is repeated."""

    DATA_COLUMNS = [
        column.VOLTAGE,
        column.CURRENT,
        column.IRRADIANCE,
        column.TIME,
        column.SET_VOLTAGE,
        column.STATUS,
        column.LIMITED,
    ]

    def _records(self) -> Sequence[RecordingProcedure]:
        """One labelled procedure for each sweep, which is the header of its file."""
        raise NotImplementedError

    def _take(self, record: RecordingProcedure) -> Columns:
        raise NotImplementedError

    def _measure(self) -> None:
        records = self._records()
        for number, record in enumerate(records):
            if number in self.progress.sweeps_done:
                continue
            self.emit("activity", f"Measuring {record.label}")
            record.should_stop = self.should_stop
            columns = self._with_retries(f"the sweep '{record.label}'", partial(self._take, record))
            finished = FinishedSweep(number, record, columns)
            self.emit("sweep", finished)
            for text in finished.warnings():
                self._warn(f"{record.label}: {text}")
            numbers = [number] * len(columns[column.VOLTAGE])
            self.emit("batch results", {column.SWEEP: numbers} | columns)
            self.emit("progress", 100 * (number + 1) / len(records))


class OnGrid(Sweeping):
    """Sweeps on one voltage grid, each after a rest with the output off."""

    start_V: float = declared(FloatParameter("Start voltage", units="V", default=-0.2))
    stop_V: float = declared(FloatParameter("Stop voltage", units="V", default=0.7))
    step_V: float = declared(FloatParameter("Voltage step", units="V", default=0.01))
    fine_from_V: float = declared(FloatParameter("Fine steps from", units="V", default=0.0))
    fine_step_V: float = declared(
        FloatParameter("Fine step (0 for none)", units="V", minimum=0, default=0.0)
    )
    nplc: float = declared(FloatParameter("NPLC", minimum=0.01, maximum=10, default=1.0))
    delay_s: float = declared(
        FloatParameter("Source delay", units="s", minimum=0.001, maximum=999, default=0.005)
    )
    current_range_A: float = declared(
        FloatParameter("Current range (0 for automatic)", units="A", minimum=0, default=0.0)
    )
    rest_s: float = declared(
        FloatParameter("Rest before a sweep", units="s", minimum=0, default=2.0)
    )

    def _grid(self) -> tuple[float, ...]:
        return voltage_grid(
            self.start_V, self.stop_V, self.step_V, self.fine_from_V, self.fine_step_V
        )

    def _validate(self) -> None:
        self._check_voltages(*self._grid())

    def _planned_files(self, data_sheet: DataSheet) -> list[PlannedFile]:
        points = len(self._grid())
        files = []
        for record in self._records():
            seconds = points * data_sheet.point_time(self.nplc, self.delay_s)
            if self._measure_range(record.suns) is None:
                seconds += _DARK_RANGE_CHANGES * data_sheet.range_change_time(
                    self.nplc, self.delay_s
                )
            files.append(PlannedFile(record.label, record.suns, seconds, points, self.rest_s))
        return files

    def _measure_range(self, suns: float) -> float | None:
        """The fixed current range [A], or None to autorange."""
        if self.current_range_A > 0:
            return self.current_range_A
        return self.device.limits.current_A if suns > 0 else None

    def _take(self, record: RecordingProcedure) -> Columns:
        clock, grid = self.bench.clock, self._grid()
        # The rest runs beside the light's settling, unless the cell is read meanwhile.
        will_be_read = not self._inspected or self.bench.reference is None
        rested_at = clock.now() + self.rest_s
        warnings = self._prepare(record.suns, max(grid))
        wait(clock, self.rest_s if will_be_read else rested_at - clock.now(), self.should_stop)
        limit_A = self.device.limits.current_A
        sweep = Sweep(grid, limit_A, self._measure_range(record.suns), self.nplc, self.delay_s)
        return take_curve(record, sweep, warnings)


class SweepProcedure(OnGrid, RecordingProcedure):
    """One hardware-timed sweep, in the dark (`suns=0`) or lit.

    The cell first rests with the output off. Each voltage is then read once, with the
    instrument's filter off, while the reference cell is read. The current is limited to the
    device's limit. A dark sweep autoranges; a lit one keeps to one range, for even timing.
    """

    __module__ = "diodelab.procedures"  # curve files name the class, so its path must not change

    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=0.0))

    def outline(self, data_sheet: DataSheet) -> Outline:
        return Outline(self._planned_files(data_sheet))

    def _records(self) -> list[RecordingProcedure]:
        if not self.label:
            self.label = f"{self.suns:g} sun" if self.suns else "dark"
        return [self]


class IntensitySeriesProcedure(OnGrid):
    """Sweeps at four or more intensities, after Obereigner and Scheer (2014).

    All curves share one grid with exactly 0 V in it. Nothing is averaged at constant bias:
    noise is beaten by more intensities, or by `repeats` of the whole series. With `drift_check`
    the first intensity is measured once more at the end.

    Attributes:
        for_collection: η(V) is to be extracted, so what would spoil that is warned of.
    """

    __module__ = "diodelab.procedures"

    suns: list[float] = declared(NumbersParameter("Intensities", default=[0.85, 0.9, 0.95, 1.0]))
    repeats: int = declared(IntegerParameter("Repeats", minimum=1, default=1))
    drift_check: bool = declared(BooleanParameter("Repeat the first intensity", default=True))

    DATA_COLUMNS = [*Sweeping.DATA_COLUMNS, column.SWEEP]
    for_collection = True

    def outline(self, data_sheet: DataSheet) -> Outline:
        return Outline(self._planned_files(data_sheet), self._misgivings())

    def _validate(self) -> None:
        check_intensities(self.suns)
        check_series_grid(self._grid())
        super()._validate()

    def _measure(self) -> None:
        for warning in self._misgivings():
            self._warn(warning)
        super()._measure()

    def _misgivings(self) -> list[str]:
        if not self.for_collection:
            return []
        return collection_warnings(self.suns, len(self._grid()))

    def _records(self) -> list[RecordingProcedure]:
        sweeps = []
        for repeat in range(1, self.repeats + 1):
            suffix = f" #{repeat}" if self.repeats > 1 else ""
            for suns in self.suns:
                sweeps.append(self._single(suns, f"{suns:g} sun{suffix}"))
        if self.drift_check:
            sweeps.append(self._single(self.suns[0], f"{self.suns[0]:g} sun again"))
        return sweeps

    def _single(self, suns: float, label: str) -> RecordingProcedure:
        """A single sweep with this procedure's grid and timing."""
        shared = {name: getattr(self, name) for name in self._parameters if hasattr(OnGrid, name)}
        sweep = SweepProcedure(self._bench, self._device, suns=suns, **shared)
        sweep.label = label
        return sweep
