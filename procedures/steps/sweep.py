"""Procedures that take I-V sweeps: a single one, and the intensity series."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from pymeasure.experiment import BooleanParameter, FloatParameter, IntegerParameter

from ...analysis.reading import own_format as column
from ...instruments.roles import DataSheet, Sweep
from ..config import check_intensities, check_series_grid, collection_warnings, voltage_grid
from .base import BenchProcedure, NumbersParameter, RecordingProcedure, declared
from .curve import Columns, take_curve
from .outline import Outline, PlannedFile
from .probes.ranging import probe_ends, ranges_for
from .probes.settling import settling_warnings

_THERMAL_V = 0.025  # kT/q, near room temperature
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

    _ranges_A: dict[float, float] | None = None  # by intensity, once they are chosen

    def _records(self) -> Sequence[RecordingProcedure]:
        """One labelled procedure for each sweep, which is the header of its file."""
        raise NotImplementedError

    def _take(self, record: RecordingProcedure) -> Columns:
        raise NotImplementedError

    def _levels(self) -> list[float]:
        """Every intensity that may be measured. [suns]"""
        return [record.suns for record in self._records()]

    def _on_voc(self, voc_V: float, suns: float, top_V: float) -> None:
        """Say, while there is time to stop, that the sweeps will end short of Voc."""
        if not suns:
            return
        # Brighter light raises Voc by kT/q for each factor of e, if not by more.
        brightest = max(self._levels())
        voc_V += _THERMAL_V * self.device.cells * math.log(brightest / suns)
        if top_V < voc_V:
            self._warn(
                f"The sweep will end at {top_V:g} V, short of Voc, which is {voc_V:.3f} V or more "
                f"at {brightest:g} sun. Raise stop_V, and limits.max_V if need be, or write `auto`."
            )

    def _on_smallest_range(self, sweep: Sweep, suns: float) -> Sweep:
        """The sweep on the range for this intensity. The first call may probe the cell."""
        if self._ranges_A is None:
            meter, ends = self.bench.sourcemeter, None
            if suns and self.bench.settings.check_cell:
                photocurrent = self._inspected_photocurrent_A
                ends = probe_ends(meter, sweep, suns, photocurrent, self.should_stop)
            levels = self._levels()
            self._ranges_A = ranges_for(levels, ends, sweep.limit, meter.model) if ends else {}
        return replace(sweep, measure_range=self._ranges_A.get(suns, sweep.limit))

    def _take_within_range(self, record: RecordingProcedure) -> Columns:
        """A range that was not asked for must cost no point, so it gives way to the next."""
        data_sheet, remarks = self.bench.sourcemeter.model, []
        while True:
            columns = self._take(record)
            ranges = self._ranges_A or {}
            of_limit = data_sheet.current_range(self.device.limits.current_A)
            range_A = ranges.get(record.suns, of_limit)
            readings = zip(columns[column.CURRENT], columns[column.LIMITED], strict=True)
            outgrown = any(limited and abs(amps) >= range_A for amps, limited in readings)
            if range_A >= of_limit or not outgrown:
                record.warnings = json.dumps(json.loads(record.warnings) + remarks)
                return columns
            larger_A = min(size for size in data_sheet.current_ranges if size > range_A)
            self._ranges_A = {
                suns: larger_A if size == range_A else size for suns, size in ranges.items()
            }
            remarks = [
                f"The current outgrew the {range_A:g} A range, so the sweep was repeated on the "
                f"{larger_A:g} A range."
            ]

    def _measure(self) -> None:
        self._ranges_A = None
        self._measure_in_turn(self._records())

    def _measure_in_turn(self, records: Sequence[RecordingProcedure]) -> None:
        for number, record in enumerate(records):
            self._measure_sweep(number, record)
            self.emit("progress", 100 * (number + 1) / len(records))

    def _measure_sweep(self, number: int, record: RecordingProcedure) -> None:
        if number in self.progress.sweeps_done:
            return
        self.emit("activity", f"Measuring {record.label}")
        record.should_stop = self.should_stop
        take = partial(self._take_within_range, record)
        columns = self._with_retries(f"the sweep '{record.label}'", take)
        finished = FinishedSweep(number, record, columns)
        self.emit("sweep", finished)
        for text in finished.warnings():
            self._warn(f"{record.label}: {text}")
        numbers = [number] * len(columns[column.VOLTAGE])
        self.emit("batch results", {column.SWEEP: numbers} | columns)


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

    _settling: list[str] | None = None  # warnings for every curve, once the cell has been probed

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
            if not record.suns and not self.current_range_A:
                seconds += _DARK_RANGE_CHANGES * data_sheet.range_change_time(
                    self.nplc, self.delay_s
                )
            files.append(PlannedFile(record.label, record.suns, seconds, points, self.rest_s))
        return files

    def _take(self, record: RecordingProcedure) -> Columns:
        clock, grid = self.bench.clock, self._grid()
        ranges_itself = record.suns > 0 and not self.current_range_A
        # The rest runs beside the light's settling, unless the cell is read meanwhile.
        will_be_read = (
            not self._inspected
            or self._settling is None
            or self.bench.reference is None
            or self.bench.reference_lifts_the_short
            or (self._ranges_A is None and ranges_itself)
        )
        rested_at = clock.now() + self.rest_s
        warnings = self._prepare(record.suns, max(grid))
        limit_A = self.device.limits.current_A
        sweep = Sweep(grid, limit_A, self.current_range_A or None, self.nplc, self.delay_s)
        if ranges_itself:
            sweep = self._on_smallest_range(sweep, record.suns)
        if self._settling is None and self.bench.settings.check_cell:
            self._settling = settling_warnings(self.bench.sourcemeter, sweep, self.should_stop)
        warnings += self._settling or []
        self._rest(self.rest_s if will_be_read else rested_at - clock.now())
        return take_curve(record, sweep, warnings)


class SweepProcedure(OnGrid, RecordingProcedure):
    """One hardware-timed sweep, in the dark (`suns=0`) or lit.

    The cell first rests with the output off. Each voltage is then read once, with the
    instrument's filter off, while the reference cell is read. The current is limited to the
    device's limit. A dark sweep autoranges; a lit one keeps to one range, for even timing: the
    smallest that holds it.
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
