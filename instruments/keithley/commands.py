"""The text that goes to a 2400 for a sweep, how long it takes, and the reply that comes back."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..roles import Readings, Sweep
from .models import MOST_POINTS, KeithleyModel

BYTES_PER_POINT = 4 * 14
_LONGEST_LINE = 230  # two of these fit the 512-byte input buffer of the serial port
_OFF_MODES = {"open": "HIMP", "short": "ZERO", "normal": "NORM"}
_VALUE = re.compile(r"[+-]?\d\.\d{5,}E[+-]\d\d", re.IGNORECASE)
_COMPLIANCE, _OVERVOLTAGE, _RANGE_COMPLIANCE = 1 << 3, 1 << 4, 1 << 16
_MEASURED_BOTH = (1 << 11) | (1 << 12)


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


def setup_commands(sweep: Sweep, wiring: Wiring, model: KeithleyModel) -> list[str]:
    """Every setting that a reading depends on, in an order that is legal from any state."""
    source, sense = source_names(sweep)
    ranges = {"VOLT": model.voltage_ranges, "CURR": model.current_ranges}
    measure_range = sweep.measure_range and min(sweep.measure_range, sweep.limit)
    # A voltmeter's 0 A needs a range on which a compliance event can be sunk.
    source_range = max(map(abs, sweep.levels)) or (ranges["VOLT"][0] if source == "VOLT" else 1e-4)
    ranging = f"RANG {measure_range:.7g}" if measure_range else "RANG:AUTO ON"
    # The overvoltage limit is coarse, but bounds a source that has lost its sense leads.
    volts = max(map(abs, sweep.levels)) if source == "VOLT" else sweep.limit
    protection = (
        f"{model.least_overvoltage_V:g}" if volts + 2 <= model.least_overvoltage_V else "NONE"
    )
    return [
        f":ROUT:TERM {wiring.terminals[:4].upper()}",
        f":SYST:RSEN {'ON' if (sweep.wires or wiring.wires) == 4 else 'OFF'}",
        f":OUTP:SMOD {_OFF_MODES[wiring.off_state]}",
        ":SENS:FUNC:CONC ON",
        ':SENS:FUNC:OFF "RES"',
        ':SENS:FUNC "VOLT","CURR"',
        f":SOUR:FUNC {source}",
        f":SOUR:{source}:MODE FIX",
        f":SOUR:{source} 0",
        f":SOUR:VOLT:PROT {protection}",
        # From the lowest ranges any limit is legal, and from that limit the wanted ranges.
        f":SOUR:{source}:RANG {ranges[source][0]:g}",
        f":SENS:{sense}:RANG {ranges[sense][0]:g}",
        f":SENS:{sense}:PROT {sweep.limit:.7g}",
        f":SENS:{sense}:{ranging}",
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


def sweep_commands(sweep: Sweep) -> Iterator[str]:
    """The levels, their count, and auto-off, so that the sweep ends safely without the PC."""
    source, _ = source_names(sweep)
    if set(sweep.levels) != {0}:
        header, values = f":SOUR:LIST:{source}", []
        for level in sweep.levels:
            if len(values) == 100 or sum(map(len, values)) + len(values) > _LONGEST_LINE - 40:
                yield f"{header} {','.join(values)}"
                header, values = f":SOUR:LIST:{source}:APP", []
            values.append(f"{level + 0.0:.7g}")
        yield f"{header} {','.join(values)}"
        yield f":SOUR:{source}:MODE LIST;:SOUR:SWE:RANG BEST"
    yield f":TRIG:COUN {len(sweep.levels)};:TRIG:CLE"
    yield ":SOUR:CLE:AUTO ON;:SOUR:CLE:AUTO:MODE TCO"


def packed(commands: list[str]) -> Iterator[str]:
    """The commands joined into few lines."""
    line = ""
    for command in commands:
        if line and len(line) + len(command) >= _LONGEST_LINE:
            yield line
            line = ""
        line += ";" * bool(line) + command
    yield line


def point_time(nplc: float, delay_s: float, mains_Hz: float = 50) -> float:
    """One reading of V and I with autozero on a fixed range (manual, appendix A). [s]"""
    return delay_s + 4 * (nplc / mains_Hz + 185e-6) + 2.3e-3


def longest_time(sweep: Sweep, mains_Hz: float) -> float:
    """A bound on a sweep's duration; each change of range repeats a point. [s]"""
    point, count = point_time(sweep.nplc, sweep.delay_s, mains_Hz), len(sweep.levels)
    # Each run in one direction may cross all ranges down and up; noise may add one a point.
    runs = 1 + np.count_nonzero(np.diff(np.sign(np.diff(sweep.levels))))
    range_changes = 0 if sweep.measure_range else count + 10 * int(runs)
    return 1.25 * count * point + range_changes * (point + 0.065)


def parse_readings(reply: str, count: int) -> Readings:
    """Raises ValueError for a reply that is anything but `count` whole readings."""
    fields = [field.strip() for field in reply.split(",")]
    if len(fields) != 4 * count:
        raise ValueError(f"it has {len(fields)} values, not {4 * count}")
    # The instrument prints every number alike, so a lost or added digit shows in the length.
    if not all(map(_VALUE.fullmatch, fields)) or len({len(f.lstrip("+-")) for f in fields}) > 1:
        raise ValueError("it holds malformed numbers")
    voltage, current, time, words = np.array(fields, dtype=float).reshape(count, 4).T
    status = np.clip(words, 0, 1 << 24).astype(np.int64)
    if (status != words).any() or (status & _MEASURED_BOTH != _MEASURED_BOTH).any():
        raise ValueError("its status words do not say that V and I were measured")
    limited = status & (_COMPLIANCE | _RANGE_COMPLIANCE | _OVERVOLTAGE) != 0
    return Readings(voltage, current, time, status, limited)
