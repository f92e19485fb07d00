"""The trigger model: arm and trigger layers, and the timed source-delay-measure cycle."""

from collections import deque
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from ...world import EventClock, Load, Process, Signal, Steps
from ..device import LOG_LENGTH
from . import analog, timing
from .analog import NOT_MEASURED, OVERFLOW, OperatingPoint
from .calibration import Calibration
from .leads import sense_gain
from .models import Range
from .settings import OTHER, Settings

_MOST_RANGE_CHANGES = 16  # a noisy signal must not hunt for ever
_AUTO_OHMS_A = 1e-3  # the test current; a real unit picks one for each ohms range
_TIMESTAMP_WRAPS_S = 100_000
_LINE_THAT_FIRES_ONCE = 4  # before firmware C34


class Reading(NamedTuple):
    """The five elements, in the order in which they are always sent."""

    VOLT: float
    CURR: float
    RES: float
    TIME: float
    STAT: float


class Applied(NamedTuple):
    """What the load really had at a time [s]: voltage [V] and current [A]."""

    time: float
    voltage: float
    current: float


class TriggerModel:
    """Takes the readings of one unit. `linked` are the units on its trigger link cable."""

    def __init__(
        self,
        clock: EventClock,
        settings: Settings,
        loads: dict[str, Load],
        random: np.random.Generator,
        calibration: Calibration,
    ) -> None:
        self.clock = clock
        self.settings = settings
        self.loads = loads
        self.random = random
        self.calibration = calibration
        self.linked: list[TriggerModel] = []
        self.readings: list[Reading] = []
        self.buffer: list[Reading] = []
        self.applied: deque[Applied] = deque(maxlen=LOG_LENGTH)
        self.latched: set[int | str] = set()
        self.time_zero = 0.0
        self.measuring_time = 0.0
        self.tripped = False
        self.finished = Signal()
        self._pulse = Signal()
        self._process: Process | None = None
        self.running = False
        self._level: float | None = None
        self._moving: deque[tuple[float, float]] = deque()

    @property
    def load(self) -> Load:
        return self.loads[self.settings["terminals"]]

    @property
    def has_link(self) -> bool:
        """A 2450 has one port, for the trigger link or for the digital lines."""
        return not self.settings.model.shares_port or self.settings["port_is_link"]

    def initiate(self) -> None:
        settings = self.settings
        levels, ranges = self._programme(settings["source"])
        self.readings, self.running = [], True
        self._moving = deque(maxlen=settings["filter_count"])
        self._process = Process(self.clock, self._run(levels, ranges), background=True)

    def abort(self) -> None:
        """Back to idle. The output stays as it is, at the level reached, even with auto-off."""
        if self._process is not None:
            self._process.cancel()
        self.running = False
        self.finished.fire()

    def receive_pulse(self, line: int | str) -> None:
        if isinstance(line, int) and not self.has_link:
            return
        self.latched.add(line)
        self._pulse.fire()

    def drive(self, level: float | None = None) -> None:
        """Tell the loads what the output does from now on, after any change to it."""
        settings, now = self.settings, self.clock.now
        function = settings["source"]
        self._level = settings[f"{function}.level"] if level is None else level
        for load in self.loads.values():
            if load is not self.load:
                load.hold(None, now)
        if self.running and settings["output"] and function == "VOLT":
            self.load.hold(self._level, now)  # a reading follows, which is what takes the time
            return
        point = self.standing_point()
        is_open = point is None or (settings["output"] and function == "CURR" and not point.limits)
        self.load.hold(None if point is None or is_open else point.voltage, now)

    def standing_point(self) -> OperatingPoint | None:
        """What the load has now, with no reading under way; None if it is disconnected."""
        settings, now = self.settings, self.clock.now
        if settings["output"]:
            level = self._level or 0.0
            return analog.operating_point(
                settings, self.load, settings["source"], level, now, False
            )
        if settings["off_mode"] == "ZERO":
            return analog.shorted_point(settings, self.load, now)
        return None

    def _programme(self, function: str) -> tuple[list[float], list[Range]]:
        """The source's levels and the range of each."""
        settings, model = self.settings, self.settings.model
        mode = settings[f"{function}.mode"]
        present = settings.range(function, "source_range")
        if mode == "FIX":
            return [settings[f"{function}.level"]], [present]
        levels = settings.lists[function] if mode == "LIST" else self._staircase(function)
        if settings["sweep_ranging"] == "FIX":
            clipped = [min(max(level, -present.top), present.top) for level in levels]
            return clipped, [present] * len(levels)
        largest = max(map(abs, levels))
        settings.check_envelope(function, largest)
        if settings["sweep_ranging"] == "BEST":
            return levels, [model.range_for(function, largest)] * len(levels)
        return levels, [model.range_for(function, level) for level in levels]

    def _staircase(self, function: str) -> list[float]:
        settings = self.settings
        start, stop = settings[f"{function}.start"], settings[f"{function}.stop"]
        if settings["sweep_spacing"] == "LOG" and start * stop > 0:
            levels = np.geomspace(start, stop, settings["sweep_points"]).tolist()
        else:
            levels = np.linspace(start, stop, settings["sweep_points"]).tolist()
        return levels if settings["sweep_direction"] == "UP" else levels[::-1]

    def _run(self, levels: list[float], ranges: list[Range]) -> Steps:
        settings = self.settings
        for arm in range(settings["arm_count"]):
            yield from self._arm(arm)
            self._send("arm", "TENT")
            for count in range(settings["trigger_count"]):
                index = count % len(levels)
                yield from self._cycle(levels[index], ranges[index], first=count == 0)
                if self.tripped and settings["sweep_abort"] != "NEV" and len(levels) > 1:
                    if settings["sweep_abort"] == "EARL":
                        self.readings.pop()
                    break
            self._send("arm", "TEX")
            if settings["auto_off"]:
                settings.values["output"] = False
            # Which level follows a sweep is not documented; the last one is the harsher guess.
            self.drive(self._level)
        self.running = False
        self.finished.fire()

    def _arm(self, count: int) -> Steps:
        settings = self.settings
        source = settings["arm_source"]
        if source == "TIM" and count > 0:
            yield settings["arm_timer"]
        elif source == "TLIN" and (count > 0 or settings["arm_direction"] == "ACC"):
            yield from self._await_pulse(settings["arm_in_line"])
        elif source in ("BUS", "MAN"):
            yield from self._await_pulse(source)

    def _await_pulse(self, line: int | str) -> Steps:
        while line not in self.latched:
            yield self._pulse
        self.latched.discard(line)

    def _detect(self, event: str, first: bool) -> Steps:
        """Wait for a pulse ahead of an event, if the unit is set to."""
        settings = self.settings
        listens = settings["trigger_source"] == "TLIN" and event in settings["trigger_in"]
        bypassed = first and event == "SOUR" and settings["trigger_direction"] == "SOUR"
        if listens and not bypassed:
            yield from self._await_pulse(settings["trigger_in_line"])

    def _send(self, layer: str, event: str) -> None:
        """Pulse the trigger link after an event, if the unit is set to."""
        line = self.settings[f"{layer}_out_line"]
        is_spent = line == _LINE_THAT_FIRES_ONCE and bool(self.readings)
        if event in self.settings[f"{layer}_out"] and not is_spent and self.has_link:
            for other in self.linked:
                other.receive_pulse(line)

    def _cycle(self, level: float, source_range: Range, first: bool) -> Steps:
        """Source, delay, measure: one point."""
        settings = self.settings
        function = settings["source"]
        if settings.auto_ohms:
            function, level = "CURR", _AUTO_OHMS_A
            source_range = settings.model.range_for(function, level)
        level = analog.quantised(level, source_range.source_step)
        yield from self._detect("SOUR", first)
        yield from self._spend(settings["trigger_delay"])
        if settings["auto_off"]:
            settings.values["output"] = True
        self.drive(level)
        self._send("trigger", "SOUR")
        yield from self._detect("DEL", first)
        yield from self._spend(timing.source_delay(settings))
        self._send("trigger", "DEL")
        yield from self._detect("SENS", first)
        yield from self._take_reading(function, level, source_range)
        self._send("trigger", "SENS")
        if settings["auto_off"] and settings["auto_off_mode"] == "ALW":
            settings.values["output"] = False
            self.drive()

    def _take_reading(self, function: str, level: float, source_range: Range) -> Steps:
        """One measurement, or with the filter on the mean of several."""
        settings = self.settings
        stamp = (self.clock.now - self.time_zero) % _TIMESTAMP_WRAPS_S
        count = settings["filter_count"] if settings["filter"] else 1
        is_moving_average = settings["filter"] and settings["filter_type"] == "MOV"
        output = self.calibration.sourced(function, source_range, level)
        samples, points = [], []
        for _ in range(1 if is_moving_average else count):
            point = yield from self._measure(function, output)
            points.append(point)
            samples.append(self._digitise(function, level, source_range, point))
        if is_moving_average:
            # The first sample fills the whole stack.
            self._moving.extend(samples if self._moving else samples * count)
            samples = list(self._moving)
        self._store(function, samples, stamp, points[-1])

    def _spend(self, seconds: float) -> Generator[float, None, None]:
        yield seconds
        self.measuring_time += seconds

    def _measure(self, function: str, level: float) -> Generator[float, None, OperatingPoint]:
        """One measurement, repeated with its delay after each change of range."""
        settings, other = self.settings, OTHER[function]
        conversion_s = timing.conversion_time(settings)
        measurement_s = timing.measurement_time(settings)
        changes = 0
        while True:
            middle = self.clock.now + conversion_s / 2
            point = analog.operating_point(settings, self.load, function, level, middle)
            self.applied.append(Applied(middle, point.voltage, point.current))
            yield from self._spend(measurement_s)
            if not settings[f"{other}.sense_auto"] or changes == _MOST_RANGE_CHANGES:
                return point
            better = analog.better_range(settings, other, point.of(other))
            if better is None:
                return point
            changes += 1
            settings.values[f"{other}.sense_range"] = better.top
            yield from self._spend(timing.source_delay(settings) + timing.range_change_time(better))

    def _digitise(
        self, function: str, level: float, source_range: Range, point: OperatingPoint
    ) -> tuple[float, float]:
        settings = self.settings
        values = {}
        for name in ("VOLT", "CURR"):
            on = source_range if name == function else settings.range(name, "sense_range")
            true = point.of(name)
            if name == "VOLT":
                true *= sense_gain(self.load, settings["four_wire"])
            if name in settings.measured or "RES" in settings.measured:
                seen = self.calibration.measured(name, on, true, settings["nplc"])
                values[name] = analog.convert(seen, on, settings["nplc"], self.random)
            else:
                values[name] = level if name == function else NOT_MEASURED
        return values["VOLT"], values["CURR"]

    def _store(
        self, function: str, samples: list[tuple[float, float]], stamp: float, point: OperatingPoint
    ) -> None:
        settings = self.settings
        voltage = _mean([volts for volts, _ in samples])
        current = _mean([amps for _, amps in samples])
        overflow = OVERFLOW in (voltage, current)
        resistance = NOT_MEASURED
        if "RES" in settings.measured:
            resistance = OVERFLOW if overflow or current == 0 else voltage / current
        status = analog.status_word(settings, function, point.limits, overflow)
        reading = Reading(voltage, current, resistance, stamp, status)
        self.tripped = point.in_compliance
        self.readings.append(reading)
        if settings["buffer_control"] == "NEXT":
            self.buffer.append(reading)
            if len(self.buffer) >= settings["buffer_size"]:
                settings.values["buffer_control"] = "NEV"


def _mean(samples: list[float]) -> float:
    """One that overflowed, or was not measured, stands for all."""
    if max(samples) >= OVERFLOW:
        return max(samples)
    return sum(samples) / len(samples)
