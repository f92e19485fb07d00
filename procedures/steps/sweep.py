"""Procedures that take I-V sweeps: a single one, and the intensity series."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pymeasure.experiment import BooleanParameter, FloatParameter, IntegerParameter

from ...analysis.reading import own_format as column
from ...instruments.keithley import current_offset, point_time
from ...instruments.roles import Sweep, wait
from ..config import check_intensities, check_series_grid, collection_warnings, voltage_grid
from .base import BenchProcedure, NumbersParameter, RecordingProcedure, declared
from .inspection import check_source_held

Columns = dict[str, list[Any]]
_TEMPERATURE_MOVED_K = 0.5


class FinishedSweep(NamedTuple):
    """The record of the topic "sweep": its place in the procedure, its header and its rows."""

    number: int
    procedure: "RecordedSweep"
    columns: Columns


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
    _already_measured: frozenset[int] = frozenset()

    def _take(self, record: Any) -> Columns:
        raise NotImplementedError

    def _measure(self) -> None:
        records: list[Any] = self._records()
        for number, record in enumerate(records):
            if number in self._already_measured:
                continue
            self.emit("activity", f"Measuring {record.label}")
            record.should_stop = self.should_stop
            columns = self._with_retries(f"the sweep '{record.label}'", partial(self._take, record))
            self.emit("sweep", FinishedSweep(number, record, columns))
            for text in record._warnings():
                self._warn(f"{record.label}: {text}")
            self.emit(
                "batch results", {column.SWEEP: [number] * len(columns[column.VOLTAGE])} | columns
            )
            self.emit("progress", 100 * (number + 1) / len(records))


class RecordedSweep(Sweeping, RecordingProcedure):
    """One hardware-timed list, and so one file."""

    def _run(self, sweep: Sweep, warnings: list[str]) -> Columns:
        bench, before = self.bench, self._stage_temperature()
        if bench.reference is None or not self.suns:
            readings = bench.sourcemeter.sweep(sweep, self.should_stop)
            irradiance = np.full(len(sweep.levels), np.nan if self.suns else 0.0)
        else:
            readings, irradiance, of_the_light = bench.reference.alongside(
                sweep, lambda paired: bench.sourcemeter.sweep(paired, self.should_stop)
            )
            warnings += of_the_light
        check_source_held(readings, self.device)
        if self.suns and sweep.measure_range:
            warnings += _range_warning(-float(readings.current.min()), sweep.measure_range)
        after = self._stage_temperature()
        if before and after and abs(after - before) > _TEMPERATURE_MOVED_K:
            warnings.append(
                f"The temperature moved from {before:.2f} K to {after:.2f} K in the sweep."
            )
        if before and not getattr(bench.thermostat, "is_measured", True):
            warnings.append("The temperature is the requested one: none was typed in.")
        if limited := int(readings.limited.sum()):
            warnings.append(
                f"{limited} of {len(sweep.levels)} points reached the current limit or the end of "
                "a fixed range; they are marked, and left out of the analysis."
            )
        self._stamp(before and after and (before + after) / 2, warnings, float(readings.time[-1]))
        return {
            column.VOLTAGE: readings.voltage.tolist(),
            column.CURRENT: readings.current.tolist(),
            column.IRRADIANCE: irradiance.round(6).tolist(),
            column.TIME: readings.time.tolist(),
            column.SET_VOLTAGE: list(sweep.levels),
            column.STATUS: readings.status.tolist(),
            column.LIMITED: readings.limited.astype(int).tolist(),
        }


def _range_warning(photocurrent_A: float, range_A: float) -> list[str]:
    if not 0 < photocurrent_A < 100 * (offset := current_offset(range_A)):
        return []
    return [
        f"The current range may be off by {offset:.2g} A, {offset / photocurrent_A:.0%} of the "
        "photocurrent. Lower the current limit or set current_range_A."
    ]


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

    def _take(self, record: "SweepProcedure") -> Columns:
        clock, limit = self.bench.clock, self.device.limits.current_A
        probed, rested_at = (
            not self._inspected or self.bench.reference is None,
            clock.now() + self.rest_s,
        )
        warnings = self._prepare(record.suns, max(self._grid()))
        # The rest runs beside the light's settling, unless the cell was read meanwhile.
        wait(clock, self.rest_s if probed else rested_at - clock.now(), self.should_stop)
        measure_range = self.current_range_A or (limit if record.suns else None)
        return record._run(
            Sweep(self._grid(), limit, measure_range, self.nplc, self.delay_s), warnings
        )


class SweepProcedure(OnGrid, RecordedSweep):
    """One hardware-timed sweep, in the dark (`suns=0`) or lit.

    The cell first rests with the output off. Each voltage is then read once, with the
    instrument's filter off, while the reference cell is read. The current is limited to the
    device's limit. A dark sweep autoranges; a lit one keeps to one range, for even timing.
    """

    __module__ = "diodelab.procedures"  # curve files name the class, so its path must not change

    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=0.0))

    def _records(self) -> list[RecordingProcedure]:
        self.label = self.label or (f"{self.suns:g} sun" if self.suns else "dark")
        return [self]

    def _points(self) -> int:
        return len(self._grid())

    def _seconds(self) -> float:
        point = point_time(self.nplc, self.delay_s)
        range_changes = 0 if self.suns or self.current_range_A else 8
        return self._points() * point + range_changes * (point + 0.05)


class IntensitySeriesProcedure(OnGrid):
    """Sweeps at four or more intensities, after Obereigner and Scheer (2014).

    All curves share one grid with exactly 0 V in it. Nothing is averaged at constant bias:
    noise is beaten by more intensities, or by `repeats` of the whole series. With `drift_check`
    the first intensity is measured once more at the end.
    """

    __module__ = "diodelab.procedures"

    suns: list[float] = declared(NumbersParameter("Intensities", default=[0.85, 0.9, 0.95, 1.0]))
    repeats: int = declared(IntegerParameter("Repeats", minimum=1, default=1))
    drift_check: bool = declared(BooleanParameter("Repeat the first intensity", default=True))

    DATA_COLUMNS = [*Sweeping.DATA_COLUMNS, column.SWEEP]
    _extracts_collection = True

    def _validate(self) -> None:
        check_intensities(self.suns)
        check_series_grid(self._grid())
        super()._validate()

    def _measure(self) -> None:
        for warning in self._misgivings():
            self._warn(warning)
        super()._measure()

    def _misgivings(self) -> list[str]:
        return collection_warnings(self.suns, len(self._grid())) * self._extracts_collection

    def _records(self) -> list[RecordingProcedure]:
        sweeps = [
            self._single(suns, f"{suns:g} sun" + (f" #{repeat + 1}" if self.repeats > 1 else ""))
            for repeat in range(self.repeats)
            for suns in self.suns
        ]
        return (
            sweeps + [self._single(self.suns[0], f"{self.suns[0]:g} sun again")] * self.drift_check
        )

    def _single(self, suns: float, label: str) -> RecordingProcedure:
        """A single sweep with this procedure's grid and timing."""
        shared = {name: getattr(self, name) for name in self._parameters if hasattr(OnGrid, name)}
        sweep = SweepProcedure(self._bench, self._device, suns=suns, **shared)
        sweep.label = label
        return sweep
