"""The area, temperature and intensity that a file states around or beside its data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from .cells import Row
from .headings import cm2_in, normal, parse_unit

_NUMBER = r"(?<![\w.])[+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_AREA_UNIT = re.compile(r"(?<![a-z/])([cmu]?m) ?(?:\^|\*\*)?2|sq\.? ?([cm]m)", re.I)
_LIGHT_UNIT = re.compile(r"(?<![a-z])(m?W[ /.·_]*c?m ?(?:\^|\*\*)?-?2|suns?)(?![a-z])", re.I)
_CURRENT_UNIT = re.compile(r"(?<![a-z])[mun]?A(?:[ /.·]*c?m ?(?:\^|\*\*)?-?2)?(?![a-z])")
_KEYS = {
    "area": r"area|aperture|fl[aä]che",
    "temperature": r"temp(?:eratur(?:e)?)?|(?-i:T)(?:[ _]?cell)?",
    "irradiance": r"intensity|irradiance|illumination|suns?|p_?in",
    "cells": r"cells[ _]in[ _]series|number of cells|(?-i:Ns)",
    "short_circuit": r"[ij]_?sc",
}
_ANY_KEY = re.compile(
    "|".join(rf"(?<![a-z])(?P<{name}>{words})(?![a-z])" for name, words in _KEYS.items()), re.I
)
_FOREIGN = re.compile(
    r"coeff|ambient|room|lamp|\bref|chamber|toler|error|factor|spot|p_?m|mpp|/ ?°?[CK]\b", re.I
)
_VALUE = re.compile(
    r"(?P<key>(?:[^\d(\[]|\([^)]*\)|\[[^\]]*\]|(?<=[a-z^*])2)*?)"
    rf"(?P<values>{_NUMBER}(?:\s+{_NUMBER})*)(?P<rest>.*)"
)
_BARE = {
    "temperature": re.compile(rf"({_NUMBER})\s*(°C|K)(?![\w/])"),
    "irradiance": re.compile(rf"({_NUMBER})[\s_]*({_LIGHT_UNIT.pattern})", re.I),
}
_KEY_FIRST = re.compile(r"(?i)area|temp|intensity|irradiance|[ij]_?sc")
_NEXT_STATEMENT = re.compile(
    r"(?:[;|]|,\s|(?<=[\dCK²])[\t,])\s*(?=[A-Za-z][^\d:=\t]{0,30}[:=]|[A-Za-z]{4})"
)


@dataclass(frozen=True)
class Conditions:
    """What is stated. A file of several cells may give one area [cm²] for each.

    `short_circuit` is the file's own Isc [A] or Jsc [A/cm²], and whether it is the latter.
    """

    areas_cm2: tuple[float, ...] = ()
    temperature_K: float | None = None
    irradiance_W_m2: float | None = None
    cells: int | None = None
    short_circuit: tuple[float, bool] | None = None
    doubts: dict[str, str] = field(default_factory=dict)

    def updated(self, rows: list[Row]) -> "Conditions":
        """These conditions, overruled by what the rows state."""
        found, seen = self, set()
        for statement in _statements(rows[-2000:]):
            for name, changes in _read(statement):
                if name not in seen:
                    doubts = {k: v for k, v in found.doubts.items() if k != name} | changes.pop(
                        "doubts", {}
                    )
                    found = replace(found, doubts=doubts, **changes)
                    seen.add(name)
        return found


def kelvin(value: float, text: str) -> tuple[float | None, str]:
    """A temperature from its number and the words around it, and a doubt if the unit is a guess."""
    if re.search(r"°\s*C|deg\.? ?C|celsius|(?<![a-z])(?-i:C)(?![a-z])", text, re.I):
        found, doubt = value + 273.15, ""
    elif re.search(r"kelvin|(?<![a-z])K(?![a-z])", text, re.I):
        found, doubt = value, ""
    elif re.search(r"°\s*F", text):
        found, doubt = (value + 459.67) / 1.8, ""
    else:
        found, unit = (value, "K") if value >= 100 else (value + 273.15, "°C")
        sure = 10 <= value <= 60 or value >= 200
        doubt = (
            ""
            if sure
            else f"The temperature {value:g} has no unit: {unit} is assumed. --temperature settles it."
        )
    return (found, doubt) if 1 <= found <= 1000 else (None, "")


def irradiance_factor(text: str) -> float | None:
    """From the unit in the text to W/m²."""
    if not (match := _LIGHT_UNIT.search(normal(text))):
        return None
    unit = parse_unit(match[1])
    return 1e4 * unit.factor if unit else 1000.0


def _statements(rows: list[Row]) -> Iterator[str]:
    """Each name with its value after it, whether that stood after, before or below it."""
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        cells = [cell for cell in row.cells if cell != ""]
        # In a comma-separated file "area,1,5" is two values, so numbers come from the cells.
        has_numbers = any(isinstance(cell, float) for cell in cells)
        line = "\t".join(map(str, cells[:200])) if has_numbers or not row.text else row.text
        if len(cells) == 2 and isinstance(cells[0], float) and _KEY_FIRST.search(str(cells[1])):
            yield f"{cells[1]} {cells[0]}"
        elif re.search(_NUMBER, re.sub(r"\([^)]*\)|\[[^\]]*\]|\^2", "", line)):
            yield from _NEXT_STATEMENT.split(line)
        elif below is not None and len(below.cells) == len(row.cells):
            pairs = zip(row.cells, below.cells, strict=True)
            yield from (f"{name} {value}" for name, value in pairs if isinstance(value, float))


def _read(statement: str) -> Iterator[tuple[str, dict]]:
    """What a statement says: first by its keys, then by bare values such as "25 °C" or "1 sun"."""
    text = normal(statement)[:300]
    keys = list(_ANY_KEY.finditer(text))
    for key, following in zip(keys, [*keys[1:], None], strict=False):
        name = key.lastgroup or ""
        end = following.start() if following and following.lastgroup != name else None
        match = _VALUE.match(text[key.start() : end])
        if not match or len(match["key"]) > 60:
            continue
        if _FOREIGN.search(
            text[max(key.start() - 15, 0) : key.start()] + match["key"] + match["rest"][:6]
        ):
            continue
        if len(key[0]) > 1 or re.match(r"T\s*[:=(\[]", match["key"]):
            values = [_value(number) for number in re.findall(_NUMBER, match["values"])]
            if changes := _changes(name, values, f"{match['key']} {match['rest'][:14]}"):
                yield name, changes
    for name, pattern in _BARE.items():
        match = None if _FOREIGN.search(text) else pattern.search(text)
        if match and (changes := _changes(name, [_value(match[1])], match[2])):
            yield name, changes


def _value(number: str) -> float:
    return float(number.replace(",", "."))


def _changes(name: str, values: list[float], words: str) -> dict:
    """The fields of Conditions that a key's values and the words around them give."""
    value = values[0] if values and abs(values[0]) < 1e12 else 0.0
    if name == "area" and value > 0 and all(0 < each < 1e12 for each in values):
        unit = _AREA_UNIT.search(words)
        factor = cm2_in((unit[1] or unit[2]).lower()) if unit else 1.0
        doubts = (
            {}
            if unit
            else {name: f"The area {value:g} has no unit: cm² is assumed. --area settles it."}
        )
        return {"areas_cm2": tuple(factor * each for each in values), "doubts": doubts}
    if name == "temperature" and value:
        found, doubt = kelvin(value, words)
        return {"temperature_K": found, "doubts": {name: doubt} if doubt else {}} if found else {}
    if name == "irradiance" and value >= 0 and (factor := irradiance_factor(words)):
        return {"irradiance_W_m2": value * factor}
    if name == "cells" and value >= 1 and value.is_integer():
        return {"cells": int(value)}
    if (
        name == "short_circuit"
        and value
        and (match := _CURRENT_UNIT.search(words))
        and (unit := parse_unit(match[0]))
    ):
        return {"short_circuit": (abs(value) * unit.factor, unit.per_area)}
    return {}
