"""From a table to curves: sweeps, signs, units, conditions and labels, with all that was inferred."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core import Array, Curve
from .cells import Row
from .columns import Column, Pair, find_pairs, table_columns
from .conditions import Conditions, irradiance_factor, kelvin
from .errors import NoCurve, ReadError
from .options import ReadOptions
from .sweeps import leads_reversed, looks_like_curve, split_sweeps
from .tables import Table
from .units import Sizes, find_scale

MOST_POINTS, MOST_CURVES = 100_000, 5000
Rows = NDArray[np.intp]
Described = tuple[list[str], Curve]
"""A curve, after the words that might tell it from the file's others."""


class Sweep(NamedTuple):
    """Rows of a pair of columns, and the curve that they make in the table's own units."""

    pair: Pair
    rows: Rows
    raw: Curve
    direction: str


def side_rows(table: Table) -> list[Row]:
    """What stands beside the first rows of the data."""
    throughout = {index for index, cell in enumerate(table.rows[-1].cells) if cell != ""}
    data = throughout | set(table.headings)
    rows = (
        Row([cell for index, cell in enumerate(row.cells) if index not in data], row.number)
        for row in table.rows[:60]
    )
    return [row for row in rows if any(cell != "" for cell in row.cells)]


def block_conditions(tables: list[Table], footer: list[Row]) -> list[dict[int, Conditions]]:
    """For each table, what holds from each of its blocks on."""
    blocks = [
        (k, start, rows) for k, table in enumerate(tables) for start, rows in table.contexts.items()
    ]
    texts = [rows for _, _, rows in blocks]
    opening, closing = (Conditions().updated(rows) for rows in (texts[0] if texts else [], footer))
    # What is stated after the last block but not before the first is stated after each.
    trailing = [
        name for name, value in vars(closing).items() if value and not getattr(opening, name)
    ]
    found: list[dict[int, Conditions]] = [{} for _ in tables]
    stated = Conditions()
    for (k, start, rows), following in zip(blocks, [*texts[1:], footer], strict=False):
        stated = stated.updated(rows + ([] if start else side_rows(tables[k])))
        after = closing.updated(following) if trailing else closing
        found[k][start] = replace(stated, **{name: getattr(after, name) for name in trailing})
    return found


def table_curves(
    table: Table, contexts: dict[int, Conditions], options: ReadOptions
) -> list[Described]:
    """The table's curves. `contexts` are the conditions from each block's first row on."""
    columns = table_columns(table)
    pairs = find_pairs(columns, options.columns)
    sweeps = [sweep for pair in pairs for sweep in _sweeps(pair, options)]
    if not sweeps:
        raise NoCurve(f"{pairs[0].voltage} is not swept; --columns can name another")
    lit = [sweep for sweep in sweeps if sweep.raw.kind == "light"]
    curves = []
    for sweep in sweeps:
        start = max(start for start in contexts if start <= sweep.rows[1])
        here = contexts[start].updated([Row([sweep.pair.current.meaning.label], 0)])
        if (column := _beside(columns, sweep.pair, "area")) and column.values[sweep.rows[1]] > 0:
            here = here.updated([Row([column.heading, float(column.values[sweep.rows[1]])], 0)])
        # A dark curve shares its unit with the lit ones, which show it better.
        witness = sweep if sweep.raw.kind == "light" or not lit else lit[0]
        area, doubts = _area(here, pairs.index(sweep.pair), len(pairs), options)
        label = [
            _title(table.contexts[start]),
            _identity(table, sweep, sweeps),
            sweep.pair.current.meaning.label,
        ]
        curve = _curve(table, columns, sweep, witness, here, area, options)
        label += [sweep.direction, f"column {sweep.pair.current.index + 1}"]
        curves.append((label, replace(curve, warnings=(*curve.warnings, *doubts))))
    return curves


def _sweeps(pair: Pair, options: ReadOptions) -> Iterator[Sweep]:
    present = np.isfinite(pair.voltage.values) & np.isfinite(pair.current.values)
    rows = (present & (np.abs(pair.voltage.values) < 9e37)).nonzero()[0]
    parts = split_sweeps(pair.voltage.values[rows])
    if len(parts) > MOST_CURVES or any(part.stop - part.start > MOST_POINTS for part in parts):
        raise ReadError(
            f"has more than {MOST_CURVES:,} curves or {MOST_POINTS:,} points in one, the most that is read"
        )
    for part in parts:
        voltage, current = pair.voltage.values[rows[part]], pair.current.values[rows[part]]
        readable = np.abs(current) < 9e37
        if readable.sum() < 4 or not _is_sweep(voltage[readable], current[readable]):
            continue
        # Whether a cell is lit is judged at the voltages of a cell, whatever the unit.
        volts = voltage / (1000 if np.abs(voltage).max() > 100 else 1)
        flipped = leads_reversed(volts[readable], current[readable], options.sign)
        raw = Curve(-volts if flipped else volts, current)
        notes = ("The voltage was negated: the leads were reversed.",) * flipped
        direction = "forward" if raw.voltage[-1] > raw.voltage[0] else "reverse"
        yield Sweep(
            pair,
            rows[part],
            Curve(
                -voltage if flipped else voltage,
                raw.current,
                kind=raw.kind,
                notes=notes + raw.notes,
            ),
            direction,
        )


def _is_sweep(voltage: Array, current: Array) -> bool:
    """Not the jitter of a hold or of tracking."""
    if np.ptp(voltage) < max(0.1 * np.abs(voltage).max(), 1e-3):
        return False
    return np.abs(np.diff(voltage)).sum() < 3 * np.ptp(voltage) or looks_like_curve(
        voltage, current
    )


def _area(
    stated: Conditions, place: int, count: int, options: ReadOptions
) -> tuple[float | None, list[str]]:
    areas = stated.areas_cm2
    doubts = [
        text
        for name, text in stated.doubts.items()
        if not getattr(options, {"area": "area_cm2", "temperature": "temperature_K"}[name])
    ]
    if options.area_cm2 or not areas:
        return options.area_cm2, doubts
    if len(set(areas)) > 1 and count % len(areas):
        return None, [
            *doubts,
            f"The file states {len(areas)} areas for {count} columns, so none is used. --area settles it.",
        ]
    return areas[place * len(areas) // count], doubts


def _curve(
    table: Table,
    columns: list[Column],
    sweep: Sweep,
    witness: Sweep,
    stated: Conditions,
    area: float | None,
    options: ReadOptions,
) -> Curve:
    pair, raw = sweep.pair, sweep.raw
    at_zero = -np.interp(0, *witness.raw.usable[:2]) if witness.raw.kind == "light" else 0.0
    scale = find_scale(
        pair,
        Sizes(float(at_zero), float(np.abs(witness.raw.usable.current).max())),
        stated,
        area,
        options,
    )
    notes, warnings = [*raw.notes, *scale.notes], scale.warnings
    if pair.by_physics:
        notes.append(
            f"The voltage seems to be {pair.voltage} and the current {pair.current} (--columns)."
        )
    temperature, irradiance = options.temperature_K or stated.temperature_K, stated.irradiance_W_m2
    if (column := _beside(columns, pair, "temperature")) and not options.temperature_K:
        readings = column.values[sweep.rows]
        if np.isfinite(readings).all() and np.ptp(readings) < 5 and readings.any():
            found, doubt = kelvin(float(np.median(readings)), column.heading)
            temperature, warnings = found or temperature, warnings + [doubt] * bool(doubt)
    if (column := _beside(columns, pair, "irradiance")) and (
        factor := irradiance_factor(column.heading)
    ):
        readings = column.values[sweep.rows] * factor
        if np.isfinite(readings).any() and np.nanmin(readings) > 0.5 * np.nanmax(readings):
            irradiance = readings
    if raw.kind == "dark":
        irradiance = None
    elif (
        irradiance is not None
        and not np.any(irradiance)
        or re.search(r"(?i)\bdark\b", pair.current.meaning.label)
    ):
        warnings.append("The header contradicts the data: it says dark, but the cell gives power.")
    if missing := int(sweep.rows[-1] - sweep.rows[0] + 1 - len(sweep.rows)) + _interruptions(
        table, sweep.rows
    ):
        notes.append(f"{missing} lines within the sweep hold no reading, and are passed over.")
    used = {
        f"{area:g} cm²" if area else "": stated.areas_cm2 and not options.area_cm2,
        f"{temperature:.5g} K" if temperature else "": not options.temperature_K,
        f"{stated.irradiance_W_m2:g} W/m²" if stated.irradiance_W_m2 else "": raw.kind == "light",
    }
    if taken := [text for text, from_file in used.items() if text and from_file]:
        notes.append(f"Read from the file: {', '.join(taken)}.")
    curve = Curve(
        raw.voltage * scale.volts,
        raw.current * scale.amps,
        temperature_K=temperature,
        area_cm2=scale.area_cm2,
        cells=options.cells or stated.cells or 1,
        irradiance=irradiance,
        compliance=_flags(table, sweep.rows),
        kind=raw.kind,
        notes=tuple(notes),
    )
    return replace(curve, warnings=(*warnings, *_oddities(curve, options)))


def _oddities(curve: Curve, options: ReadOptions) -> Iterator[str]:
    voltage, current, _ = curve.usable
    if len(voltage) < 2:
        return
    if not options.voltage_unit and np.abs(voltage).max() > 250 and np.abs(current).max() < 1:
        yield f"The sweep reaches {voltage[-1]:.0f} V. If those are millivolts, give --voltage-unit mV."
    same = np.diff(voltage) == 0
    if same.mean() > 0.3 and np.median(np.abs(np.diff(current))[same]) > 0.05 * np.median(
        np.abs(current)
    ) > 0.002 * np.ptp(current):
        yield "Readings at one voltage differ widely, and are averaged: is this really one curve?"


def _interruptions(table: Table, rows: Rows) -> int:
    return sum(len(text) for start, text in table.contexts.items() if rows[1] < start <= rows[-1])


def _beside(columns: list[Column], pair: Pair, role: str) -> Column | None:
    """The column with this role that belongs to the pair: the next one, or else the last before."""
    found = [
        column
        for column in columns
        if column.meaning.role == role
        and not re.search(r"(?i)ref|ambient", column.heading)
        or column.meaning.role == role == "irradiance"
    ]
    later = [column for column in found if column.index > pair.current.index]
    return later[0] if later else found[-1] if found else None


def _flags(table: Table, rows: Rows) -> NDArray[np.bool_] | None:
    """The points that a column of flags marks as in compliance."""
    for index, heading in enumerate(table.all_headings()):
        if re.search(r"(?i)compliance|source limit", heading):
            flags = np.char.lower(np.array(table.texts(index))[rows])
            if np.isin(flags, ["t", "true", "1.0", "f", "false", "0.0"]).all():
                return np.isin(flags, ["t", "true", "1.0"])
    return None


def _title(context: list[Row]) -> str:
    """The last line of words before a block, without its marks and its key."""
    lines = (row.text or " ".join(map(str, row.cells)) for row in reversed(context))
    line = next((line for line in lines if re.search(r"\w", line)), "")
    return " ".join(
        re.sub(r"^[#%!*\s]*(__\w+__|\w+:)?", "", line).replace('"', "").strip(",;\t ").split()
    )[:60]


def _identity(table: Table, sweep: Sweep, sweeps: list[Sweep]) -> str:
    """A text cell that is the same throughout a sweep, such as a pixel's name in a long table."""
    first, last = (table.rows[sweep.rows[k]].cells for k in (1, -2))
    alike = (a for a, b in zip(first, last, strict=False) if a == b and isinstance(a, str) and a)
    return " ".join(alike)[:60] if len(sweeps) > 1 else ""
