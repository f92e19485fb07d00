"""The text that goes to a 2400 for a sweep, and how long the sweep may take."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..roles import Sweep
from .models import MOST_POINTS, KeithleyModel, point_time

_LONGEST_LINE = 230  # two of these fit the 512-byte input buffer of the serial port
_LONGEST_LIST = _LONGEST_LINE - 40  # which leaves room for the header and one more value
_MOST_VALUES_IN_A_COMMAND = 100  # the instrument's own limit
_OFF_MODES = {"open": "HIMP", "short": "ZERO", "normal": "NORM"}
_VOLTMETER_RANGE_A = 1e-4  # to source 0 A on: the lowest ranges cannot sink a compliance event
_OVERVOLTAGE_MARGIN_V = 2.0  # for the drop in the leads, so that a sound sweep is never cut

HOLD_LASTS_S = 7.0
_COUNTDOWN_CYCLE_S = 0.5  # each change of range repeats a cycle, and five must fit into 10 s too

# For the wait before the readings are asked for.
_UNSTOPPABLE_S = 0.5
_TIMING_ERROR = 1.02  # a real unit keeps to the manual's timing within about 1 %
_CHANGES_PER_RANGE = 4  # one on the way down; on the way up it jumps three, and comes back two
_PROBE_POINTS = 2

# For the timeout, which must never end a sound sweep.
_TIME_MARGIN = 1.25
_SLOWEST_RANGE_CHANGE_S = 0.065
_RANGE_CHANGES_PER_RUN = 10  # a run in one direction may cross all ranges, down and up


@dataclass(frozen=True)
class Wiring:
    """How a cell hangs on a SourceMeter, and what it sees while the output is off."""

    wires: Literal[2, 4] = 4
    terminals: Literal["front", "rear"] = "front"
    off_state: Literal["open", "short", "normal"] = "open"


def source_names(sweep: Sweep) -> tuple[str, str]:
    """The SCPI names of the sourced and the limited quantity."""
    return ("VOLT", "CURR") if sweep.source == "voltage" else ("CURR", "VOLT")


def check_sweep(sweep: Sweep, model: KeithleyModel) -> None:
    """Raise ValueError if the model cannot do the sweep."""
    if not 1 <= len(sweep.levels) <= MOST_POINTS:
        raise ValueError(f"a sweep has 1 to {MOST_POINTS} points, not {len(sweep.levels)}")
    if not np.isfinite([*sweep.levels, sweep.limit]).all():
        raise ValueError("the levels and the limit of a sweep must be numbers")
    largest = max(map(abs, sweep.levels))
    if sweep.source == "voltage":
        objection = model.objection(largest, sweep.limit)
    else:
        objection = model.objection(sweep.limit, max(largest, model.current_ranges[0]))
    if objection:
        raise ValueError(objection)


def autoranges(sweep: Sweep) -> bool:
    """A voltage never does: a range below Voc would load the cell, with no limit on the current."""
    return sweep.source == "voltage" and not sweep.measure_range


def terminals_command(wiring: Wiring) -> str:
    return f":ROUT:TERM {wiring.terminals[:4].upper()}"


def off_state_command(wiring: Wiring) -> str:
    return f":OUTP:SMOD {_OFF_MODES[wiring.off_state]}"


def setup_commands(sweep: Sweep, wiring: Wiring, model: KeithleyModel) -> list[str]:
    """Every setting that a reading depends on, in an order that is legal from any state."""
    source, sense = source_names(sweep)
    ranges = {"VOLT": model.voltage_ranges, "CURR": model.current_ranges}
    largest = max(map(abs, sweep.levels))
    if source == "VOLT":
        source_range = largest or model.voltage_ranges[0]
        highest_V = largest
    else:
        source_range = largest or _VOLTMETER_RANGE_A
        highest_V = sweep.limit
    # A range is a limit too, and autorange moves only after a reading: so it starts from the top.
    ranging = [f":SENS:{sense}:RANG {min(sweep.measure_range or sweep.limit, sweep.limit):.7g}"]
    if autoranges(sweep):
        ranging.append(f":SENS:{sense}:RANG:AUTO ON")
    # The overvoltage limit is coarse, but bounds a source that has lost its sense leads.
    protection = model.overvoltage_limit(highest_V + _OVERVOLTAGE_MARGIN_V)
    return [
        terminals_command(wiring),
        f":SYST:RSEN {'ON' if (sweep.wires or wiring.wires) == 4 else 'OFF'}",
        off_state_command(wiring),
        ":SENS:FUNC:CONC ON",
        ':SENS:FUNC:OFF "RES"',
        ':SENS:FUNC "VOLT","CURR"',
        f":SOUR:FUNC {source}",
        f":SOUR:{source}:MODE FIX",
        f":SOUR:{source} 0",
        f":SOUR:VOLT:PROT {protection:g}",
        # From the lowest ranges any limit is legal, and from that limit the wanted ranges.
        f":SOUR:{source}:RANG {ranges[source][0]:g}",
        f":SENS:{sense}:RANG {ranges[sense][0]:g}",
        f":SENS:{sense}:PROT {sweep.limit:.7g}",
        *ranging,
        f":SOUR:{source}:RANG {source_range:.7g}",
        f":SENS:{sense}:NPLC {sweep.nplc:g}",
        ":SYST:AZER ON",
        ":SENS:AVER OFF",
        f":SOUR:DEL {sweep.delay_s:.4f}",
        ":FORM:DATA ASC",
        ":FORM:ELEM VOLT,CURR,TIME,STAT",
        ":ARM:SOUR IMM",
        ":ARM:COUN 1",
        ":TRIG:DEL 0",
        *_trigger_commands(sweep),
    ]


def _trigger_commands(sweep: Sweep) -> list[str]:
    """A unit's input and output lines must differ, so the unused one is moved aside."""
    if line := sweep.trigger_in:
        lines = [f":TRIG:ILIN {line}", f":TRIG:OLIN {line % 3 + 1}"]
        return [":TRIG:SOUR TLIN", ":TRIG:INP SENS", ":TRIG:OUTP NONE", *lines]
    if line := sweep.trigger_out:
        lines = [f":TRIG:OLIN {line}", f":TRIG:ILIN {line % 3 + 1}"]
        return [":TRIG:SOUR IMM", ":TRIG:OUTP DEL", *lines]
    return [":TRIG:SOUR IMM", ":TRIG:OUTP NONE"]


def needs_list(sweep: Sweep) -> bool:
    """A sweep that stays at zero runs on the fixed level."""
    return any(level != 0 for level in sweep.levels)


def sweep_commands(sweep: Sweep) -> Iterator[str]:
    """The levels, their count, and auto-off, so that the sweep ends safely without the PC."""
    source, _ = source_names(sweep)
    if sweep.starts_biased:
        yield f":SOUR:{source} {sweep.levels[0]:.7g}"
    if needs_list(sweep):
        first, *others = _level_lists(sweep.levels)
        yield f":SOUR:LIST:{source} {first}"
        for values in others:
            yield f":SOUR:LIST:{source}:APP {values}"
        yield f":SOUR:{source}:MODE LIST;:SOUR:SWE:RANG BEST"
    yield f":TRIG:COUN {len(sweep.levels)};:TRIG:CLE"
    yield ":SOUR:CLE:AUTO ON;:SOUR:CLE:AUTO:MODE TCO"


def countdown(sweep: Sweep, mains_Hz: float) -> str:
    """Starts idle cycles at the present level, which end with auto-off unless they are aborted.

    With auto-off, `:INIT` would switch on an output that is off, so it first tells which it is.
    """
    reading_s = point_time(sweep.nplc, 0, mains_Hz)
    cycle_s = max(_COUNTDOWN_CYCLE_S, reading_s)
    timing = f":SOUR:DEL {cycle_s - reading_s:.3f};:TRIG:COUN {round(HOLD_LASTS_S / cycle_s)}"
    return f"{timing};:SOUR:CLE:AUTO 1;:OUTP?;:INIT"


def end_of_countdown(sweep: Sweep) -> str:
    """Back to single readings, with the output left as it is."""
    return f":ABOR;:SOUR:CLE:AUTO 0;:SOUR:DEL {sweep.delay_s:.4f};:TRIG:COUN 1"


def _level_lists(levels: tuple[float, ...]) -> Iterator[str]:
    """The levels, with commas between, in pieces that fit one command each."""
    values: list[str] = []
    for level in levels:
        if len(values) == _MOST_VALUES_IN_A_COMMAND or len(",".join(values)) >= _LONGEST_LIST:
            yield ",".join(values)
            values = []
        values.append(f"{level + 0.0:.7g}")  # adding 0.0 turns -0 into 0
    yield ",".join(values)


def packed(commands: list[str]) -> Iterator[str]:
    """The commands joined into few lines."""
    line = ""
    for command in commands:
        if not line:
            line = command
        elif len(line) + len(command) < _LONGEST_LINE:
            line = f"{line};{command}"
        else:
            yield line
            line = command
    yield line


def _runs(sweep: Sweep) -> int:
    """How many stretches in one direction the sweep has."""
    return 1 + int(np.count_nonzero(np.diff(np.sign(np.diff(sweep.levels)))))


def time_to_wait(sweep: Sweep, model: KeithleyModel, mains_Hz: float) -> float:
    """How long to leave a sweep alone, so that next to nothing is left of it. [s]

    A stop cannot get past a waiting query on every link, so the query must not come early.
    """
    seconds = len(sweep.levels) * point_time(sweep.nplc, sweep.delay_s, mains_Hz)
    is_brief = len(sweep.levels) <= _PROBE_POINTS and seconds < _UNSTOPPABLE_S
    if autoranges(sweep) and not is_brief:
        lower_ranges = model.current_ranges.index(model.current_range(sweep.limit))
        changes = _CHANGES_PER_RANGE * lower_ranges * _runs(sweep)
        seconds += changes * model.range_change_time(sweep.nplc, sweep.delay_s)
    return _TIMING_ERROR * seconds - _UNSTOPPABLE_S


def longest_time(sweep: Sweep, mains_Hz: float) -> float:
    """A bound on a sweep's duration; each change of range repeats a point. [s]"""
    point_s = point_time(sweep.nplc, sweep.delay_s, mains_Hz)
    count = len(sweep.levels)
    range_changes = 0
    if autoranges(sweep):
        range_changes = _RANGE_CHANGES_PER_RUN * _runs(sweep) + count  # noise may add one a point
    return _TIME_MARGIN * count * point_s + range_changes * (point_s + _SLOWEST_RANGE_CHANGE_S)
