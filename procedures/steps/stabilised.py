"""Procedures that follow a cell in time: holds, and maximum-power-point tracking."""

import contextlib
import math
from collections import deque
from collections.abc import Callable, Generator

import numpy as np
from pymeasure.experiment import FloatParameter, Parameter

from ...analysis.reading import own_format as column
from ...instruments.roles import InstrumentError, Sweep, UnsafeState, wait
from .base import RecordingProcedure, declared
from .bench import CellProblem
from .inspection import LOST_CONTROL

Steering = Generator[float, tuple[float, float], None]
"""Yields the next level, and is sent the voltage [V] and the current [A] read at it."""
_STEADY_SAMPLES = 200
_MOST_LIMITED = 3


class Stabilising(RecordingProcedure):
    """Reads the cell at an even interval with the output on, and emits each row as it comes.

    A fault does not start it anew: it goes on with the next `Part`, after a gap in the time.
    """

    suns: float = declared(FloatParameter("Intensity", units="sun", minimum=0, default=1.0))
    duration_s: float = declared(FloatParameter("Duration", units="s", minimum=0, default=60.0))
    interval_s: float = declared(FloatParameter("Interval", units="s", minimum=0.2, default=1.0))
    steady_within: float = declared(
        FloatParameter("Steady within (0 for never)", minimum=0, default=0.0)
    )
    steady_s: float = declared(FloatParameter("Steady for", units="s", minimum=2, default=30.0))

    DATA_COLUMNS = [
        column.VOLTAGE,
        column.CURRENT,
        column.IRRADIANCE,
        column.TIME,
        column.STAGE,
        column.LIMITED,
        column.PART,
    ]
    _elapsed_s, _part = 0.0, 0

    def resume_after(self, row: dict[str, float]) -> None:
        """Go on from the last row of an interrupted file, as its next part."""
        self._elapsed_s = row[column.TIME]
        self._part = int(row[column.PART]) + 1

    def _setup(self) -> tuple[Sweep, Steering]:
        """The span that the source may cover, and what chooses each level in it."""
        raise NotImplementedError

    @property
    def _watched_name(self) -> str:
        """The quantity that is to become steady."""
        return "power_W"

    def _points(self) -> int:
        return 0

    def _seconds(self) -> float:
        return self.duration_s

    def _measure(self) -> None:
        self.emit("activity", f"Measuring {self._records()[0].label}")
        faults, opened, self._origin = 0, False, math.nan
        while True:
            before = self._elapsed_s
            try:
                for text in self._prepare(self.suns, self._top_voltage()):
                    self._warn(f"{self.label}: {text}")
                sweep, steering = self._setup()
                if not opened:
                    self._stamp(self._stage_temperature())
                    self.emit("trace", self)
                    opened = True
                self._follow(sweep, steering)
                return
            except UnsafeState:
                raise
            except InstrumentError as error:
                # Only faults in a row count, or a long run could bear no more than a short one.
                faults = 1 if self._elapsed_s > before + 10 * self.interval_s else faults + 1
                if faults > self.bench.settings.retries:
                    raise
                self._warn(f"Going on with {self.label} after a fault: {error}")
                self.bench.recover()
                self._part += 1

    def _top_voltage(self) -> float:
        return 0.0

    def _follow(self, sweep: Sweep, steering: Steering) -> None:
        clock, recent = self.bench.clock, _Recent(self.steady_s)
        with self._irradiance() as irradiance, self.bench.sourcemeter.holding(sweep) as read:
            irradiance()  # the first reading is slow, as it finds its range
            level, due, limited = next(steering), clock.now(), 0
            if math.isnan(origin := self._origin):
                origin = self._origin = due - self._elapsed_s
            while self._elapsed_s < self.duration_s:
                if len(sweep.levels) > 1:
                    read(level)  # the cell gets the whole interval to answer a new level
                due = max(due + self.interval_s, clock.now())
                wait(clock, due - clock.now(), self.should_stop)
                reading, light, self._elapsed_s = read(level), irradiance(), clock.now() - origin
                voltage, current = float(reading.voltage[0]), float(reading.current[0])
                self._emit_row(voltage, current, light, bool(reading.limited[0]))
                values = {"voltage_V": voltage, "current_A": current, "power_W": voltage * current}
                if (limited := (limited + 1) * bool(reading.limited[0])) == _MOST_LIMITED:
                    raise CellProblem(LOST_CONTROL)
                if recent.change(self._elapsed_s, values[self._watched_name]) < self.steady_within:
                    return
                level = steering.send((voltage, current / (light if light > 0 else 1)))

    def _emit_row(self, voltage: float, current: float, light: float, limited: bool) -> None:
        stage, time = self._stage_temperature() or math.nan, round(self._elapsed_s, 3)
        row = voltage, current, round(light, 4), time, stage, int(limited), self._part
        self.emit("results", dict(zip(self.DATA_COLUMNS, row, strict=True)))
        milliamps = -1e3 * current
        self.emit(
            "reading", f"{1e3 * voltage:.1f} mV, {milliamps:.4g} mA, {voltage * milliamps:.4g} mW"
        )
        self.emit("progress", min(100 * self._elapsed_s / self.duration_s, 100))
        if math.isfinite(light):
            self.emit("light", light)

    def _irradiance(self) -> contextlib.AbstractContextManager[Callable[[], float]]:
        reference, settings = self.bench.reference, self.bench.settings.reference
        if reference is None or not self.suns:
            return contextlib.nullcontext(lambda: math.nan)
        if settings is None or settings.kind != "other-terminals":
            return reference.monitoring()
        with reference.monitoring() as read:  # the only SourceMeter is then busy with the cell
            level = read()
        return contextlib.nullcontext(lambda: level)


class _Recent:
    """The values of the last so many seconds, in bins, so that their number is bounded."""

    def __init__(self, span_s: float) -> None:
        self._span_s = span_s
        self._bins: deque[list[float]] = deque()

    def change(self, time: float, value: float) -> float:
        """Add a value. Returns the trend over the span, plus its error, as a share of the mean."""
        bins = self._bins
        if bins and time - bins[-1][0] < self._span_s / _STEADY_SAMPLES:
            bins[-1][1:] = bins[-1][1] + value, bins[-1][2] + 1
        else:
            bins.append([time, value, 1])
        while len(bins) > 5 and time - bins[1][0] >= self._span_s:
            bins.popleft()
        if len(bins) < 5 or time - bins[0][0] < self._span_s:
            return math.inf
        times, sums, counts = np.array(bins).T
        values, centred = sums / counts, times - times.mean()
        slope = centred @ values / (centred @ centred)
        error = np.std(values - slope * centred) / np.linalg.norm(centred)
        return float((abs(slope) + error) * self._span_s / (abs(values.mean()) + 1e-30))


class HoldProcedure(Stabilising):
    """Holds the cell at Voc (`at="voc"`), at Isc (`"isc"`) or at a voltage [V]."""

    __module__ = "diodelab.procedures"

    at: str | float = declared(Parameter("Held at", default="voc"))

    def _records(self) -> list[RecordingProcedure]:
        place = str(self.at).capitalize() if self.at in ("voc", "isc") else f"{float(self.at):g} V"
        self.label = self.label or f"hold at {place}"
        return [self]

    def _voltage(self) -> float:
        return 0.0 if self.at in ("voc", "isc") else float(self.at)

    def _validate(self) -> None:
        self._check_voltages(self._voltage())

    def _top_voltage(self) -> float:
        return self._voltage()

    def _setup(self) -> tuple[Sweep, Steering]:
        def stay() -> Steering:
            while True:
                yield self._voltage()

        limits = self.device.limits
        if self.at == "voc":
            return Sweep((0.0,), limits.max_V, source="current"), stay()
        return Sweep((self._voltage(),), limits.current_A), stay()

    @property
    def _watched_name(self) -> str:
        return "voltage_V" if self.at == "voc" else "current_A"


class TrackingProcedure(Stabilising):
    """Tracks the maximum power point, from 0.8 Voc on.

    The voltage goes above, below, below and above its centre, an order in which a steady drift of
    the cell cancels. The centre then takes a limited Newton step up the power curve.
    """

    __module__ = "diodelab.procedures"

    step_V: float = declared(FloatParameter("Dither", units="V", minimum=1e-5, default=0.005))

    def _records(self) -> list[RecordingProcedure]:
        self.label = self.label or "tracking"
        return [self]

    def _setup(self) -> tuple[Sweep, Steering]:
        limits = self.device.limits
        open_circuit = Sweep((0.0,), limits.max_V, delay_s=0.1, source="current")
        voc = float(self.bench.sourcemeter.sweep(open_circuit, self.should_stop).voltage[0])
        if not voc > 4 * self.step_V * self.device.cells:
            raise CellProblem(f"There is no power to track: Voc is {voc:.3f} V.")
        start = min(0.8 * voc, limits.max_V)
        return Sweep((start, 0.0, limits.max_V), limits.current_A, limits.current_A), self._climb(
            start, voc
        )

    def _climb(self, centre: float, voc: float) -> Steering:
        dither, highest = self.step_V * self.device.cells, self.device.limits.max_V
        while True:
            centre = min(max(centre, dither), highest - dither)
            power, slope = 0.0, 0.0
            for side in (1, -1, -1, 1):
                voltage, current = yield min(max(centre + side * dither, 0.0), highest)
                power, slope = (
                    power - voltage * current / 4,
                    slope - side * voltage * current / (4 * dither),
                )
            # Near the maximum P'' ≈ −P/(V·a), and a diode's a is about Voc/25.
            step = slope * centre * voc / 25 / power if power > 0 else -math.inf
            centre += min(max(step, -6 * dither), 6 * dither)
