"""Which columns of a table are voltages and currents, from their names and else from physics."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ..core import Array
from .cells import Quantity
from .errors import NoCurve, ReadError
from .headings import Meaning, meaning, parse_unit
from .sweeps import looks_like_curve, split_sweeps
from .tables import LEAST_POINTS, Table

_SAY_WHICH = "Say which with --columns VOLTAGE,CURRENT, by name or number."
_MOST_UNNAMED = 400
_RAMP = 6.0
"""The unevenness up to which a column is a sweep, perhaps with finer steps in a part."""


@dataclass(frozen=True, eq=False)
class Column:
    index: int
    heading: str
    meaning: Meaning
    values: Array

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ('{self.heading[:40]}')" if self.heading else "")

    @property
    def numbers(self) -> Array:
        return self.values[np.abs(self.values) < 9e37]


class Pair(NamedTuple):
    """The columns of one set of sweeps. `twin` holds the same current again, as a density."""

    voltage: Column
    current: Column
    twin: Column | None = None
    by_physics: bool = False


def table_columns(table: Table) -> list[Column]:
    """The columns of numbers. A column of text right after one may give its unit."""
    columns = []
    for index, heading in table.headings.items():
        cells = table.rows[0].cells
        beside = cells[index + 1] if index + 1 < len(cells) else ""
        if isinstance(beside, str) and parse_unit(beside) and beside == table.texts(index + 1)[-1]:
            heading = f"{heading} ({beside})".strip()
        own = [
            row.cells[index]
            for row in table.rows[:200]
            if index < len(row.cells) and isinstance(row.cells[index], float)
        ]
        if units := [cell.base_unit for cell in own if isinstance(cell, Quantity)]:
            if len(units) < len(own):
                raise ReadError(f"column {index + 1} has a unit in some cells and none in others")
            heading = f"{heading} ({units[0]})".strip()
        lettered = heading == "(A)" and "B" in table.headings.values()  # pixels, not amperes
        columns.append(
            Column(
                index,
                heading,
                Meaning("", label="A") if lettered else meaning(heading),
                table.numbers(index),
            )
        )
    return columns


def find_pairs(columns: list[Column], chosen: Sequence[str | int] | None) -> list[Pair]:
    """Raises NoCurve if the table holds none, and ReadError if it is ambiguous."""
    if chosen:
        voltage, *currents = (_named(columns, name) for name in chosen)
        return [Pair(voltage, current) for current in currents]
    varying = [c for c in columns if len(c.numbers) >= LEAST_POINTS and np.ptp(c.numbers) > 0]
    voltages, currents, unknown = (
        [c for c in varying if c.meaning.role == role] for role in ("voltage", "current", "")
    )
    if voltages and not currents:  # some write Jsc for the current of a whole sweep
        misnamed = (c for c in varying if c.meaning.role == "summary" and c.meaning.unit)
        currents = [
            c
            for c in misnamed
            if c.meaning.unit and c.meaning.unit.quantity == "current" and len(c.numbers) > 20
        ][:1]
    for column in (*voltages, *currents):
        if (unit := column.meaning.unit) and column.meaning.role not in (unit.quantity, "summary"):
            raise ReadError(
                f"{column} is named a {column.meaning.role} but has the unit {unit.text}. {_SAY_WHICH}"
            )
    if voltages and currents:
        pairs = _paired(_swept(voltages), _measured(currents))
        for pair in pairs:
            _check_not_swapped(pair)
        return _without_twins(pairs)
    if any(c.meaning.role == "summary" for c in columns) and not voltages:
        raise NoCurve("its table holds results such as Voc and Isc, not a sweep")
    if len(unknown) > _MOST_UNNAMED:
        raise ReadError(f"has {len(unknown)} columns without names. {_SAY_WHICH}")
    return _without_twins(_by_physics(_swept(voltages), currents, unknown))


def _named(columns: list[Column], name: str | int) -> Column:
    text = str(name).strip().lower()
    for matches in (
        [c for c in columns if text == str(c.index + 1)],
        [c for c in columns if text == c.heading.lower()],
        [c for c in columns if c.heading.lower().startswith(text) and not text.isdigit()],
    ):
        if len(matches) == 1:
            return matches[0]
    raise NoCurve(
        f"'{name}' names no single column of numbers; there are {', '.join(map(str, columns[:12]))}"
    )


def _swept(voltages: list[Column]) -> list[Column]:
    """Without a monitor's voltage, and without a set point where the voltage was also read back."""
    swept = [c for c in voltages if np.ptp(c.numbers) > 0.1 * np.abs(c.numbers).max()] or voltages
    set_points = [c for c in swept if re.search(r"(?i)set|source|src|program|appl", c.heading)]
    return [c for c in swept if c not in set_points] or swept


def _measured(currents: list[Column]) -> list[Column]:
    """Without what is derived from other columns, a part of a total, or a steady reference cell."""

    def is_monitor(column: Column) -> bool:
        named = re.search(r"(?i)(?<![a-z])ref|photodiode", column.heading)
        return bool(named) and np.ptp(column.numbers) < 0.2 * np.abs(column.numbers).max()

    currents = [c for c in currents if not is_monitor(c)] or currents
    direct = [c for c in currents if not re.search(r"(?i)average|mean|avg|photo", c.heading)]
    totals = [
        c for c in currents if re.match(r"(?i)[ij][ _]?(tot|total|ext)\s*($|[(\[])", c.heading)
    ]
    return totals or (direct if len(direct) >= 2 else currents)


def _paired(voltages: list[Column], currents: list[Column], by_physics: bool = False) -> list[Pair]:
    """Each current with the voltage before it, or after it if the table starts with a current."""
    if len(voltages) == len(currents):
        return [Pair(v, i, None, by_physics) for v, i in zip(voltages, currents, strict=True)]
    pairs, leads = [], voltages[0].index < currents[0].index
    for current in currents:
        side = [v for v in voltages if (v.index < current.index) == leads] or voltages
        pairs.append(
            Pair(min(side, key=lambda v: abs(v.index - current.index)), current, None, by_physics)
        )
    return pairs


def _ratio(one: Array, other: Array) -> float | None:
    """The constant factor from `other` to `one`, if there is one, give or take rounding."""
    both = (np.abs(one) < 9e37) & (np.abs(other) < 9e37) & (one != 0) & (other != 0)
    if both.sum() < LEAST_POINTS:
        return None
    one, other = one[both], other[both]
    factor = float(one @ other / (other @ other))
    return factor if np.abs(one - factor * other).max() <= 2e-3 * np.abs(one).max() else None


def twin_ratio(pair: Pair) -> float:
    """The current column over its twin."""
    return abs(_ratio(pair.current.values, pair.twin.values) or 0.0) if pair.twin else 0.0


def _without_twins(pairs: list[Pair]) -> list[Pair]:
    """One curve where the same current stands twice, in other units."""
    kept: list[Pair] = []
    for pair in pairs:
        for place, earlier in list(enumerate(kept))[-20:]:
            one, other = earlier.current.meaning, pair.current.meaning
            named_alike = (
                earlier.current.heading
                and one.is_density == other.is_density
                and one.unit == other.unit
            )
            ratio = earlier.voltage is pair.voltage and _ratio(
                pair.current.values, earlier.current.values
            )
            # A negative copy is the same current, read at the other terminal.
            if ratio and (ratio < 0 or not named_alike):
                if one.is_density != other.is_density:
                    plain, density = sorted(
                        (earlier.current, pair.current), key=lambda c: c.meaning.is_density
                    )
                    kept[place] = earlier._replace(current=plain, twin=density)
                break
        else:
            kept.append(pair)
    return kept


def _unevenness(column: Column) -> float:
    """The large steps over the small ones: 1 for even ramps, and hundreds for a diode's current."""
    steps = np.abs(np.diff(column.numbers))
    steps = steps[steps < 0.6 * np.ptp(column.numbers)]  # not the jump to the next sweep
    steps = (
        steps[steps > 0.02 * steps.max()] if steps.any() and _repeats(steps) else steps[steps > 0]
    )
    return float(np.quantile(steps, 0.98) / np.quantile(steps, 0.1)) if len(steps) else np.inf


def _repeats(steps: Array) -> bool:
    """Whether small steps are spread evenly, as with several readings at each voltage."""
    gaps = np.diff((steps > 0.02 * steps.max()).nonzero()[0])
    return len(gaps) >= 3 and gaps.min() > 1 and gaps.max() <= 2 * gaps.min()


def _is_curve(voltage: Column, current: Column) -> bool:
    usable = (np.abs(voltage.values) < 9e37) & (np.abs(current.values) < 9e37)
    v, i = voltage.values[usable], current.values[usable]
    parts = split_sweeps(v)
    return (
        bool(parts) and sum(looks_like_curve(v[part], i[part]) for part in parts) > len(parts) / 2
    )


def _check_not_swapped(pair: Pair) -> None:
    voltage, current = pair.voltage, pair.current
    if not (
        _unevenness(current) < 1.1 and _unevenness(voltage) > _RAMP and _is_curve(current, voltage)
    ):
        return
    # A sourced current also runs evenly, but drives a cell to some tenths of a volt or a few.
    volts = np.abs(voltage.numbers).max() * (
        voltage.meaning.unit.factor if voltage.meaning.unit else 1.0
    )
    if not 0.3 < volts < 5 and 0.3 < np.ptp(current.numbers) < 4:
        raise ReadError(
            f"the header contradicts the data: {current} runs like a swept voltage, and {voltage} "
            f"like a current. If so, give --columns {current.index + 1},{voltage.index + 1} and their units."
        )


def _by_physics(
    voltages: list[Column], currents: list[Column], unknown: list[Column]
) -> list[Pair]:
    counters = [
        c for c in unknown if (np.diff(c.numbers) == 1).mean() > 0.9 and c.numbers[0] in (0, 1)
    ]
    if len(unknown) - len(counters) + len(voltages) + len(currents) >= 2:
        unknown = [c for c in unknown if c not in counters]
    unknown = _without_derived([*voltages, *currents], unknown)
    ramps = [c for c in unknown if _unevenness(c) < _RAMP]
    rest = [c for c in unknown if c not in ramps]
    if not voltages:
        # A ramp of a few milliunits is a sourced current.
        swept = [c for c in ramps if np.ptp(c.numbers) >= 0.2]
        voltages = (
            _voltages_among(swept, len(currents or rest))
            if swept and (currents or rest)
            else unknown[:1]
        )
        rest = [c for c in (rest if swept and rest else unknown) if c not in voltages]
    pairs = _paired(voltages, currents or rest, True) if voltages and (currents or rest) else []
    pairs = [pair for pair in pairs if _is_curve(pair.voltage, pair.current)]
    if not pairs:
        raise NoCurve(
            "no column runs like a cell's current against another; --columns can name two"
        )
    return pairs


def _without_derived(known: list[Column], unknown: list[Column]) -> list[Column]:
    """Without a column that is the product of two others (power), or the mean of two."""
    columns = [*known, *unknown]
    if not 3 <= len(columns) <= 10:
        return unknown

    def derived(column: Column) -> bool:
        for one, other in combinations([c for c in columns if c is not column], 2):
            factor = _ratio(column.values, one.values * other.values)
            if factor and abs((decades := np.log10(abs(factor))) - round(decades)) < 0.005:
                return True
            mean, apart = (
                (one.values + other.values) / 2,
                np.nanmax(np.abs(one.values - other.values)),
            )
            if (
                column.index > other.index
                and np.nanmax(np.abs(column.values - mean)) < 1e-3 * apart
            ):
                return True
        return False

    return [column for column in unknown if not derived(column)]


def _voltages_among(ramps: list[Column], currents: int) -> list[Column]:
    """Time runs evenly too, but only upwards from zero, and mostly further than a cell's voltage."""
    if len(ramps) == 1 or len(ramps) == currents:
        return ramps
    for is_voltage in (
        lambda c: c.numbers.min() < 0 or (np.diff(c.numbers) < 0).any(),
        lambda c: c.numbers.max() <= 2,
    ):
        if len(found := [c for c in ramps if is_voltage(c)]) in (1, currents):
            return found
    raise ReadError(f"{' and '.join(map(str, ramps[:3]))} could each be the voltage. {_SAY_WHICH}")
