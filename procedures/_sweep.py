"""Procedures that take I-V sweeps: a single one, and the intensity series."""

import json
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from pymeasure.experiment import BooleanParameter, FloatParameter, IntegerParameter, Metadata

from ..analysis._reading import own_format as column
from ..instruments._clock import wait
from ..instruments._keithley_wire import point_time
from ..instruments._protocols import Sweep
from ._base import BenchProcedure, NumbersParameter, declared
from ._protocol import check_intensities, check_series_grid, span_warning, voltage_grid

Columns = dict[str, list[Any]]


class FinishedSweep(NamedTuple):
    """The record of the topic "sweep": its place in the procedure, its header and its rows."""

    number: int
    procedure: "SweepProcedure"
    columns: Columns


class Sweeping(BenchProcedure):
    """Takes a list of single sweeps in turn, on one voltage grid."""

    start_V: float = declared(FloatParameter("Start voltage", units="V", default=-0.2))
    stop_V: float = declared(FloatParameter("Stop voltage", units="V", default=0.7))
    step_V: float = declared(FloatParameter("Voltage step", units="V", default=0.01))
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

    def _sweeps(self) -> list["SweepProcedure"]:
        raise NotImplementedError

    def _single(self, suns: float, label: str, **changes: Any) -> "SweepProcedure":
        """A single sweep with this procedure's grid and timing."""
        shared = {k: getattr(self, k) for k in self._parameters if hasattr(Sweeping, k)}
        sweep = SweepProcedure(self._bench, self._device, suns=suns, **shared | changes)
        sweep.label = label
        return sweep

    def _grid(self) -> tuple[float, ...]:
        return voltage_grid(self.start_V, self.stop_V, self.step_V)

    def _validate(self) -> None:
        self._check_voltages(*self._grid())

    def _measure(self) -> None:
        sweeps = self._sweeps()
        for number, sweep in enumerate(sweeps):
            if number in self._already_measured:
                continue
            self.emit("activity", f"Measuring {sweep.label}")
            sweep.should_stop = self.should_stop
            columns = self._with_retries(
                f"the sweep '{sweep.label}'", partial(self._take_one, sweep)
            )
            self.emit("sweep", FinishedSweep(number, sweep, columns))
            for text in json.loads(sweep.warnings):
                self._warn(f"{sweep.label}: {text}")
            self.emit("batch results", columns | {column.SWEEP: [number] * len(sweep._grid())})
            self.emit("progress", 100 * (number + 1) / len(sweeps))

    def _take_one(self, sweep: "SweepProcedure") -> Columns:
        clock, probed = self.bench.clock, not self._inspected or self.bench.reference is None
        rested_at = clock.now() + sweep.rest_s
        warnings = self._prepare(sweep.suns, max(self._grid()))
        # The rest runs beside the light's settling, unless the cell was read meanwhile.
        wait(clock, sweep.rest_s if probed else rested_at - clock.now(), self.should_stop)
        return sweep._take(warnings)


class SweepProcedure(Sweeping):
    """One hardware-timed sweep, in the dark (`suns=0`) or lit.

    The cell first rests with the output off. Each voltage is then read once, with the
    instrument's filter off, while the reference cell is read. The current is limited to the
    device's limit. A dark sweep autoranges; a lit one keeps to one range, for even timing.
    """

    __module__ = "diodelab.procedures"  # curve files name the class, so its path must not change

    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=0.0))

    label: str = declared(Metadata("Label", default=""))
    series: str = declared(Metadata("Series", default=""))
    started: str = declared(Metadata("Started", default=""))
    reference: str = declared(Metadata("Reference", default=""))
    warnings: str = declared(Metadata("Warnings", default="[]"))

    def _sweeps(self) -> list["SweepProcedure"]:
        self.label = self.label or (f"{self.suns:g} sun" if self.suns else "dark")
        return [self]

    def _add_warning(self, text: str) -> None:
        self.warnings = json.dumps([*json.loads(self.warnings), text])

    def _measuring_time(self) -> float:
        """[s]"""
        return len(self._grid()) * point_time(self.nplc, self.delay_s)

    def _take(self, warnings: list[str]) -> Columns:
        bench, limit = self.bench, self.device.limits.current_A
        measure_range = self.current_range_A or (limit if self.suns else None)
        sweep = Sweep(self._grid(), limit, measure_range, self.nplc, self.delay_s)
        self.started = datetime.now().astimezone().isoformat(timespec="seconds")
        if bench.reference is None or not self.suns:
            readings = bench.sourcemeter.sweep(sweep, self.should_stop)
            irradiance = np.full(len(sweep.levels), np.nan if self.suns else 0.0)
            self.reference = "none"
        else:
            readings, irradiance = bench.reference.alongside(
                sweep, lambda paired: bench.sourcemeter.sweep(paired, self.should_stop)
            )
            self.reference = getattr(bench.settings.reference, "kind", "other")
        if limited := int(readings.limited.sum()):
            warnings.append(
                f"{limited} of {len(sweep.levels)} points reached the current limit or the end of "
                "a fixed range; they are marked, and left out of the analysis."
            )
        self.warnings = json.dumps(warnings)
        return {
            column.VOLTAGE: readings.voltage.tolist(),
            column.CURRENT: readings.current.tolist(),
            column.IRRADIANCE: irradiance.round(6).tolist(),
            column.TIME: readings.time.tolist(),
            column.SET_VOLTAGE: list(sweep.levels),
            column.STATUS: readings.status.tolist(),
            column.LIMITED: readings.limited.astype(int).tolist(),
        }


class IntensitySeriesProcedure(Sweeping):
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
        if self._extracts_collection and (warning := span_warning(self.suns)):
            self._warn(warning)
        super()._measure()

    def _sweeps(self) -> list[SweepProcedure]:
        sweeps = [
            self._single(suns, f"{suns:g} sun" + (f" #{repeat + 1}" if self.repeats > 1 else ""))
            for repeat in range(self.repeats)
            for suns in self.suns
        ]
        again = [self._single(self.suns[0], f"{self.suns[0]:g} sun again")]
        return sweeps + again * self.drift_check
