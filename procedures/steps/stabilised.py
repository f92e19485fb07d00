"""Procedures that follow a cell in time: holds, and maximum-power-point tracking."""

import contextlib
import math
from collections.abc import Callable, Generator
from dataclasses import replace

from pymeasure.experiment import FloatParameter, Parameter

from ...analysis.reading import own_format as column
from ...instruments.roles import (
    DataSheet,
    InstrumentError,
    Readings,
    Sweep,
    SwitchedOff,
    UnsafeState,
    wait_renewing,
)
from .base import RecordingProcedure, declared, fill_header
from .bench import CellProblem
from .outline import Outline, PlannedFile
from .probes.inspection import LOST_CONTROL, open_circuit
from .probes.trend import Trend

Steering = Generator[float, tuple[float, float], None]
"""Yields the next level, and is sent the voltage [V] and the current [A] read at it."""
_MOST_LIMITED_IN_A_ROW = 3  # one or two may be the cell's answer to a step
_READINGS_THAT_FORGIVE = 10  # a fault after so many sound readings is a new one
_LEAST_GAP_S = 5.0  # a busy PC or a change of range delays a reading by less

# Tracking.
_LEAST_VOC_IN_DITHERS = 4  # below this, the dither would span half the curve
_START_SHARE_OF_VOC = 0.8  # where the maximum of a fair cell lies
_VOC_IN_THERMAL_VOLTAGES = 25  # Voc over nkT/q, about, for any cell near one sun
_LONGEST_STEP_IN_DITHERS = 6  # so that one noisy slope cannot throw the cell far off
_SIDES = (1, -1, -1, 1)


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
    _origin_s: float | None = None  # the clock's time at the start of the trace

    def outline(self, data_sheet: DataSheet) -> Outline:
        label = self.label or self._default_label()
        trace = PlannedFile(label, self.suns, self.duration_s, is_trace=True)
        return Outline([trace], watched=self._watched())

    def _default_label(self) -> str:
        raise NotImplementedError

    def _setup(self) -> tuple[Sweep, Steering]:
        """The span that the source may cover, and what chooses each level in it."""
        raise NotImplementedError

    def _watched(self) -> str:
        """The quantity that is to become steady."""
        return "power_W"

    def _top_voltage(self) -> float:
        """How far the inspection of the cell may go. [V]"""
        return 0.0

    def _measure(self) -> None:
        self.label = self.label or self._default_label()
        self.emit("activity", f"Measuring {self.label}")
        progress = self.progress
        self._origin_s = None
        faults = 0
        opened = False
        while True:
            began_s = progress.elapsed_s
            try:
                for text in self._prepare(self.suns, self._top_voltage()):
                    self._warn(f"{self.label}: {text}")
                sweep, steering = self._setup()
                if not opened:
                    fill_header(self, sweep, self.bench.stage_temperature())
                    self.emit("trace", self)
                    opened = True
                self._follow(sweep, steering)
                return
            except (SwitchedOff, UnsafeState):
                raise
            except InstrumentError as error:
                # Only faults in a row count, or a long run could bear no more than a short one.
                if progress.elapsed_s > began_s + _READINGS_THAT_FORGIVE * self.interval_s:
                    faults = 0
                faults += 1
                if faults > self.bench.settings.retries:
                    raise
                self._warn(f"Going on with {self.label} after a fault: {error}")
                self.bench.recover()
                progress.part += 1

    def _follow(self, sweep: Sweep, steering: Steering) -> None:
        """Read until the time is up or the cell is steady."""
        clock, progress = self.bench.clock, self.progress
        trend = Trend(self.steady_s)
        limited_in_a_row = 0
        level = next(steering)

        def check_control(reading: Readings) -> None:
            nonlocal limited_in_a_row
            limited_in_a_row = limited_in_a_row + 1 if reading.limited[0] else 0
            if limited_in_a_row == _MOST_LIMITED_IN_A_ROW:
                raise CellProblem(LOST_CONTROL)

        def renew() -> None:
            check_control(read(level))

        with self._irradiance() as irradiance, self.bench.holding(sweep) as read:
            # The first readings are slow, as they find their ranges.
            read(level)
            irradiance()
            due = clock.now()
            if self._origin_s is None:
                self._origin_s = due - progress.elapsed_s
            last_row = due
            while progress.elapsed_s < self.duration_s:
                if len(sweep.levels) > 1:
                    read(level)  # the cell gets the whole interval to answer a new level
                due = max(due + self.interval_s, clock.now())
                wait_renewing(clock, due - clock.now(), self.should_stop, renew)

                reading = read(level)
                light = irradiance()
                now = clock.now()
                progress.elapsed_s = now - self._origin_s
                if now - last_row > self.interval_s + _LEAST_GAP_S:
                    self._warn(
                        f"{self.label}: a gap of {now - last_row:.0f} s without a reading, with the "
                        "output on. Did the PC sleep?"
                    )
                    progress.part += 1
                    trend = Trend(self.steady_s)  # nobody saw whether the cell was steady
                last_row = now
                voltage, current = float(reading.voltage[0]), float(reading.current[0])
                limited = bool(reading.limited[0])
                self._emit_row(voltage, current, light, limited)

                check_control(reading)
                values = {"voltage_V": voltage, "current_A": current, "power_W": voltage * current}
                trend.add(progress.elapsed_s, values[self._watched()])
                if trend.relative_change() < self.steady_within:
                    return
                if light > 0:
                    current /= light  # or the lamp's flicker would steer
                level = steering.send((voltage, current))

    def _emit_row(self, voltage: float, current: float, light: float, limited: bool) -> None:
        stage_K = self.bench.stage_temperature()
        row = {
            column.VOLTAGE: voltage,
            column.CURRENT: current,
            column.IRRADIANCE: round(light, 4),
            column.TIME: round(self.progress.elapsed_s, 3),
            column.STAGE: math.nan if stage_K is None else stage_K,
            column.LIMITED: int(limited),
            column.PART: self.progress.part,
        }
        self.emit("results", row)
        milliamps = -1e3 * current
        self.emit(
            "reading", f"{1e3 * voltage:.1f} mV, {milliamps:.4g} mA, {voltage * milliamps:.4g} mW"
        )
        self.emit("progress", min(100 * self.progress.elapsed_s / self.duration_s, 100))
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


class HoldProcedure(Stabilising):
    """Holds the cell at Voc (`at="voc"`), at Isc (`"isc"`) or at a voltage [V]."""

    __module__ = "diodelab.procedures"

    at: str | float = declared(Parameter("Held at", default="voc"))

    def _default_label(self) -> str:
        if self.at in ("voc", "isc"):
            return f"hold at {str(self.at).capitalize()}"
        return f"hold at {float(self.at):g} V"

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
            voltmeter = open_circuit(self.device, self.bench.sourcemeter.model)
            return replace(voltmeter, delay_s=Sweep.delay_s), stay()
        return Sweep((self._voltage(),), limits.current_A), stay()

    def _watched(self) -> str:
        return "voltage_V" if self.at == "voc" else "current_A"


class TrackingProcedure(Stabilising):
    """Tracks the maximum power point, from 0.8 Voc on.

    The voltage goes above, below, below and above its centre, an order in which a steady drift of
    the cell cancels. The centre then takes a limited Newton step up the power curve.
    """

    __module__ = "diodelab.procedures"

    step_V: float = declared(FloatParameter("Dither", units="V", minimum=1e-5, default=0.005))

    def _default_label(self) -> str:
        return "tracking"

    def _setup(self) -> tuple[Sweep, Steering]:
        limits = self.device.limits
        meter = self.bench.sourcemeter
        voc = float(
            meter.sweep(open_circuit(self.device, meter.model), self.should_stop).voltage[0]
        )
        dither = self.step_V * self.device.cells
        if not voc > _LEAST_VOC_IN_DITHERS * dither:
            raise CellProblem(f"There is no power to track: Voc is {voc:.3f} V.")
        start = min(_START_SHARE_OF_VOC * voc, limits.max_V)
        # Its timing is the PC's, so it can autorange, and follow a cell that changes for hours.
        span = Sweep((start, 0.0, limits.max_V), limits.current_A)
        return span, _climb(start, voc, dither, limits.max_V)


def _climb(centre: float, voc: float, dither: float, highest: float) -> Steering:
    """Dither around a centre that climbs the power curve, between 0 and `highest`. [V]"""
    longest_step = _LONGEST_STEP_IN_DITHERS * dither
    while True:
        centre = min(max(centre, dither), highest - dither)
        power = 0.0
        slope = 0.0
        for side in _SIDES:
            voltage, current = yield min(max(centre + side * dither, 0.0), highest)
            delivered = -voltage * current
            power += delivered / len(_SIDES)
            slope += side * delivered / (len(_SIDES) * dither)
        step = -longest_step  # with no power, the centre is beyond Voc
        if power > 0:
            # Newton's step is −P'/P''. Near the maximum P'' ≈ −P/(V·a), with a = nkT/q.
            step = slope * centre * voc / _VOC_IN_THERMAL_VOLTAGES / power
        centre += min(max(step, -longest_step), longest_step)
