"""What procedures ask of the bench. Any object with these methods will do."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from .clock import ShouldStop

ONE_SUN_W_M2 = 1000.0

Array = NDArray[np.float64]
Monitoring = Callable[[], AbstractContextManager[Callable[[], float]]]
"""Opens a block in which a function reads the irradiance. [W/m²]"""
Watch = Callable[[], AbstractContextManager[Callable[[], str]]]
"""Opens a block in which a function gives a live reading, as a sentence."""


@dataclass(frozen=True)
class Sweep:
    """What a SourceMeter is to do. Each level is applied and read once.

    Attributes:
        levels: Voltages [V], or currents [A] if `source` is "current".
        limit: The compliance on the other quantity. [A or V]
        measure_range: A fixed range for that quantity; None autoranges a current, and
            reads a voltage on the range of its limit. [A or V]
        nplc: The integration time in mains cycles.
        delay_s: The wait between a step and its reading.
        wires: 2 or 4, in place of the instrument's own wiring.
        trigger_out: The trigger link line to pulse before each reading.
        trigger_in: The line whose pulse each reading waits for.
        starts_biased: The output goes on at the first level, and not at zero.
        when_ready: Called once the instrument is set up, just before its output goes on.
    """

    levels: tuple[float, ...]
    limit: float
    measure_range: float | None = None
    nplc: float = 1.0
    delay_s: float = 0.005
    source: Literal["voltage", "current"] = "voltage"
    wires: int | None = None
    trigger_out: int | None = None
    trigger_in: int | None = None
    starts_biased: bool = False
    when_ready: Callable[[], None] | None = field(default=None, compare=False)


class Readings(NamedTuple):
    """Measured voltage [V] and current [A], time since the sweep began [s], and status words.

    `limited` is True where a compliance or a fixed range held the source back.
    """

    voltage: Array
    current: Array
    time: Array
    status: NDArray[np.int64]
    limited: NDArray[np.bool_]


class Paired(NamedTuple):
    """A sweep's readings, the irradiance [W/m²] for each, and what is to be said of the light."""

    readings: Readings
    irradiance: Array
    warnings: tuple[str, ...] = ()


class DataSheet(Protocol):
    """What is known of a model of SourceMeter without connecting one: enough to plan a run."""

    @property
    def name(self) -> str: ...

    @property
    def current_ranges(self) -> tuple[float, ...]:
        """From the smallest up. [A]"""
        ...

    def most_current(self, volts: float) -> float:
        """The largest current limit with which it reaches this voltage [V]. [A]"""
        ...

    def current_range(self, amps: float) -> float:
        """The smallest range that holds this current, or else the largest. [A]"""
        ...

    def voltage_range(self, volts: float) -> float:
        """The smallest range that holds this voltage, or else the largest. [V]"""
        ...

    def point_time(self, nplc: float, delay_s: float, mains_Hz: float = 50) -> float:
        """How long one point of a sweep takes on a fixed range. [s]"""
        ...

    def range_change_time(self, nplc: float, delay_s: float) -> float:
        """What one change of range typically adds to a sweep. [s]"""
        ...

    def current_offset(self, amps: float, nplc: float = 1.0) -> float:
        """The offset error [A] of the range that holds this current [A]."""
        ...

    def sweep_bytes(self, points: int) -> int:
        """About how many bytes cross the link to set a sweep up and to fetch its readings."""
        ...


class SourceMeter(Protocol):
    """Its output is off whenever no sweep or hold is under way.

    If anything else switches it off meanwhile, the sweep or hold raises SwitchedOff.
    """

    @property
    def model(self) -> DataSheet: ...

    @property
    def mains_Hz(self) -> float: ...

    def sweep(self, sweep: Sweep, should_stop: ShouldStop) -> Readings:
        """Run a hardware-timed sweep."""
        ...

    def holding(
        self, sweep: Sweep, *, self_ending: bool = False
    ) -> AbstractContextManager[Callable[[float], Readings]]:
        """Keep the output on, and give a function that goes to a level and takes one reading.

        The levels stay within the span of `sweep.levels`, and start at its first. A `self_ending`
        hold switches off within 10 s of its last reading, even with no PC: see `wait_renewing`.
        """
        ...

    def rest(self, limit_A: float) -> None:
        """Leave the cell in the configured off state, whatever was measured last. [A]"""
        ...

    def make_safe(self) -> None:
        """Stop, switch the output off and confirm it, or raise UnsafeState."""
        ...


class LightSource(Protocol):
    """A lamp with whatever dims or shades it.

    Only `set_level` is required. One with an attribute `adjustable` that is true is trimmed against
    the reference cell. One with a method `make_safe` is darkened by that after a measurement.
    """

    def set_level(self, suns: float) -> None:
        """Request an irradiance; 0 is dark. [suns]"""
        ...


def is_adjustable(light: LightSource) -> bool:
    return bool(getattr(light, "adjustable", False))


def watching(light: LightSource, watch: Watch | None) -> AbstractContextManager[None]:
    """A block in which an operator who is asked for light sees this reading, if the light can."""
    showing = getattr(light, "showing", None)
    return nullcontext() if showing is None or watch is None else showing(watch)


def darken(light: LightSource) -> None:
    """Leave the light dark, by its own `make_safe` if it has one."""
    make_safe = getattr(light, "make_safe", None)
    if make_safe is None:
        light.set_level(0.0)
    else:
        make_safe()


class Reference(Protocol):
    """A calibrated cell beside the one under test."""

    def monitoring(self) -> AbstractContextManager[Callable[[], float]]:
        """Give a function that reads the irradiance now. [W/m²]"""
        ...

    def alongside(self, sweep: Sweep, run: Callable[[Sweep], Readings]) -> Paired:
        """Have `run` take the sweep, while the light is read."""
        ...

    def make_safe(self) -> None: ...


class Thermostat(Protocol):
    """A stage that holds the cell's temperature. [K]

    `is_measured` is False if `temperature` can only repeat what was asked for.
    """

    is_measured: bool

    def set_temperature(self, kelvin: float) -> None: ...

    def temperature(self) -> float | None:
        """What its sensor reads now, if it knows."""
        ...

    def switch_off(self) -> None: ...


class Switch(Protocol):
    """Connects one of several cells to the SourceMeter, whose output is off."""

    def select(self, name: str, channel: str) -> None: ...

    def release(self) -> None: ...


class Choice(NamedTuple):
    """One answer to a request: the letter that is typed for it, and what it does."""

    key: str
    text: str


class Request(NamedTuple):
    """Something to be done by hand. `subject` and `value` say it for a simulated operator."""

    text: str
    subject: Literal["light", "temperature", "device", "load", "sight"]
    value: float | str
    live_reading: Callable[[], str] | None = None
    choices: tuple[Choice, ...] = ()


class Operator(Protocol):
    """The person at the bench."""

    def ask(self, request: Request) -> str:
        """Return what was typed, once it is done; raise Stopped if the run is to end instead."""
        ...

    def choose(self, request: Request) -> Choice | None:
        """One of the request's choices, by default the first. None if nobody is there to choose.

        Raises Stopped if the run is to end instead.
        """
        ...
