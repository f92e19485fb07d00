"""What the SourceMeter must do with a resistor on its terminals."""

import contextlib
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import replace
from typing import Protocol, cast

import numpy as np

from ...instruments.roles import (
    Readings,
    ShouldStop,
    Stopped,
    Sweep,
    SwitchedOff,
    wait,
    wait_renewing,
)
from ..steps import Bench
from .loads import MOST_V, Load
from .result import Failed, NotApplicable, with_prefix

_LIST_POINTS = 120  # more than one command holds, so the list is sent in pieces
_LEVEL_WITHIN_V = 1.2e-3  # the offsets of the source and of the meter together, and some noise
_OHMS_LAW_WITHIN = 0.02  # of the largest current
_TIMING_WITHIN = 0.1  # a real unit's log agrees with the manual to 1 %
_SENSE_WITHIN = 0.05  # of the resistance, besides the leads'
_MOST_LEADS_OHM = 3.0
_STOP_AFTER_S, _STOP_WITHIN_S = 1.0, 1.0
_OFF_WITHIN_S = 1.0  # after a sweep's last point
_HOLD_ENDS_WITHIN_S = 10.0


class _Watchable(Protocol):
    """Beyond its role, a SourceMeter that can be left to itself and then asked for its state."""

    @property
    def source_enabled(self) -> bool: ...

    def following(self, sweep: Sweep) -> AbstractContextManager[Callable[[], Readings]]: ...


def _watchable(bench: Bench) -> _Watchable:
    if not all(hasattr(type(bench.sourcemeter), name) for name in ("source_enabled", "following")):
        raise NotApplicable("This SourceMeter cannot tell whether its output is on.")
    return cast(_Watchable, bench.sourcemeter)


def _point_time(bench: Bench, sweep: Sweep) -> float:
    meter = bench.sourcemeter
    return meter.model.point_time(sweep.nplc, sweep.delay_s, meter.mains_Hz)


def sense_leads(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    """With a sourced current, which stays small whatever the sense leads read."""
    if bench.settings.sourcemeter.wires == 2:
        raise NotApplicable("The bench is wired with 2 leads.")
    amps = resistor.sweep([0.5]).levels[0] / resistor.ohms
    sweep = Sweep((amps, -amps), MOST_V, MOST_V, delay_s=0.2, source="current", wires=4)
    volts = bench.sourcemeter.sweep(sweep, should_stop).voltage
    ohms = float(volts[0] - volts[1]) / (2 * amps)
    seen = f"They read {with_prefix(ohms, 'Ω')}, and the force leads {with_prefix(resistor.ohms, 'Ω')}."
    margin = _SENSE_WITHIN * resistor.ohms
    if not resistor.ohms - margin - _MOST_LEADS_OHM < ohms < resistor.ohms + margin:
        raise Failed(seen)
    return seen


def list_sweep(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    """Levels that jump about, so that a lost, repeated or shifted one shows."""
    sweep = resistor.sweep([(number * 7 % 23 - 11) / 11 for number in range(_LIST_POINTS)], 0.02)
    readings = bench.sourcemeter.sweep(sweep, should_stop)
    wrong = np.abs(readings.voltage - sweep.levels) > _LEVEL_WITHIN_V
    if wrong.any():
        first = int(wrong.argmax())
        raise Failed(
            f"{wrong.sum()} of {_LIST_POINTS} levels were wrong: point {first + 1} read "
            f"{readings.voltage[first]:.4f} V, not {sweep.levels[first]:.4f} V."
        )
    expected_A = readings.voltage / resistor.ohms
    miss = float(np.std(readings.current - expected_A) / np.abs(expected_A).max())
    if miss > _OHMS_LAW_WITHIN:
        raise Failed(f"The currents miss Ohm's law by {miss:.0%} of the largest.")
    return f"All {_LIST_POINTS} levels came in order, each with its current."


def timing(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    """Scan rates, time limits and the plan all rest on the manual's formula."""
    seen = []
    for nplc, delay_s in ((1.0, 0.005), (0.1, 0.05)):
        sweep = replace(resistor.sweep([0.5, 1] * 5, delay_s), nplc=nplc)
        took_s = float(np.median(np.diff(bench.sourcemeter.sweep(sweep, should_stop).time)))
        expected_s = _point_time(bench, sweep)
        seen.append(f"{1e3 * took_s:.1f} ms at {nplc:g} PLC (manual: {1e3 * expected_s:.1f} ms)")
        if abs(took_s / expected_s - 1) > _TIMING_WITHIN:
            raise Failed(f"A point takes {seen[-1]}.")
    return f"A point takes {' and '.join(seen)}."


def abort(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    clock, sweep = bench.clock, resistor.sweep([0.5, 1] * 10, delay_s=0.4)
    # Setting up takes long on a slow link, so the time counts from when the sweep is awaited.
    stop_at: float | None = None

    def is_time() -> bool:
        nonlocal stop_at
        if stop_at is None:
            stop_at = clock.now() + _STOP_AFTER_S
        return should_stop() or clock.now() >= stop_at

    try:
        bench.sourcemeter.sweep(sweep, is_time)
    except Stopped:
        if should_stop() or stop_at is None:
            raise
    else:
        raise Failed("The sweep ran to its end.")
    took_s = clock.now() - stop_at
    seen = f"The output was confirmed off {took_s:.2f} s after the stop."
    if took_s > _STOP_WITHIN_S + bench.settings.sourcemeter.transfer_time(200):
        raise Failed(seen)
    return seen


def output_off(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    meter, sweep = _watchable(bench), resistor.sweep([0.5, 1] * 3)
    with meter.following(sweep) as collect:
        wait(
            bench.clock, len(sweep.levels) * _point_time(bench, sweep) + _OFF_WITHIN_S, should_stop
        )
        if meter.source_enabled:
            raise Failed("The output stayed on after a sweep that was left to itself.")
        collect()
    return "A sweep that was left to itself switched the output off."


def self_ending_hold(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    """A hold must last while it is read, and end once the PC falls silent."""
    if not bench.settings.sourcemeter.self_ending_holds:
        raise NotApplicable("The bench has self_ending_holds: false.")
    meter, sweep = _watchable(bench), resistor.sweep([1])
    (level,) = sweep.levels
    with contextlib.ExitStack() as stack:
        read = stack.enter_context(bench.sourcemeter.holding(sweep, self_ending=True))

        def renew() -> None:
            volts = float(read(level).voltage[0])
            if abs(volts - level) > _LEVEL_WITHIN_V:
                raise Failed(f"The hold read {volts:.4f} V, not {level:.4f} V.")

        wait_renewing(bench.clock, _HOLD_ENDS_WITHIN_S, should_stop, renew)
        renew()
        wait(bench.clock, _HOLD_ENDS_WITHIN_S, should_stop)
        if meter.source_enabled:
            raise Failed(f"The output was still on after {_HOLD_ENDS_WITHIN_S:g} s of silence.")
        with contextlib.suppress(SwitchedOff):  # which is how a hold tells that it has ended
            stack.close()
    return f"It lasted while it was read, and was off after {_HOLD_ENDS_WITHIN_S:g} s of silence."
