"""The area, temperature and intensity that a file states around or beside its data."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from .cells import Row
from .headings import CM2_IN, normal, parse_unit

_NUMBER = r"(?<![\w.])[+-]?(?:\d+[.,]?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_SQUARE = r" ?(?:\^|\*\*)?-?2"
_UNITS = {
    "area": re.compile(rf"(?<![a-z/])([cmu]?m|in){_SQUARE}|sq\.? ?([cm]m)", re.I),
    "temperature": re.compile(
        r"(?i:(?:°|deg\.?) ?[CF]|celsius|kelvin)|(?<![A-Za-z])[CKF](?![A-Za-z])"
    ),
    "irradiance": re.compile(rf"(?<![a-z])(?:m?W[ /.·_]*c?m{_SQUARE}|suns?)(?![a-z])", re.I),
    "cells": re.compile("cells"),
    "short_circuit": re.compile(rf"(?<![a-z])[mun]?A(?:[ /.·]*c?m{_SQUARE})?(?![a-z])"),
}
_KEYS = {
    "area": r"[aá]rea|aperture|\w*fl[aä]che|surface|\w*面[积積]",
    "temperature": r"\w*temp[eé]ratur[ea]?|temp|(?-i:T)(?:[ _]?cell)?|\w*温度",
    "irradiance": r"intensity|irradiance|illumination|suns?|p_in|pin(?=\s*[=:(\[])|"
    r"bestrahlung\w*|[eé]clairement|光强",
    "cells": r"cells[ _]in[ _]series|number of cells|# ?cells|(?-i:Ns)",
    "short_circuit": r"[ij]_?sc",
}
_ANY_KEY = re.compile(
    "|".join(rf"(?<![a-z])(?P<{name}>{words})(?![a-z])" for name, words in _KEYS.items()), re.I
)
_FOREIGN = re.compile(
    r"coeff|ambient|room|lamp|\bref|chamber|toler|error|factor|spot|p_?m|mpp|/ ?°?[CK]\b|"
    r"anneal|bak(?:e|ing)|growth|deposit|sinter|storage|dew|colou?r|(?:substrate|total)[ _]area",
    re.I,
)
_PREFERRED = re.compile(r"mask|aperture|illuminated|measured", re.I)
_VALUE = re.compile(
    r"(?P<key>(?:[^\d(\[]|\([^)]*\)|\[[^\]]*\]|(?<=[a-z^*])2)*?)"
    rf"(?P<values>{_NUMBER}(?:\s+{_NUMBER})*)(?:\s*[x×]\s*(?P<times>[\d.]+))?\s*(?P<rest>.*)"
)
_NEXT_STATEMENT = re.compile(
    r"(?:[;|]|,\s|(?<=[\dCK²])[\t,])\s*(?=[A-Za-z][^\d:=\t]{0,30}[:=]|[A-Za-z]{4})"
)
_FIELDS = {"area": "areas_cm2", "temperature": "temperature_K", "irradiance": "irradiance_W_m2"}


class Finding(NamedTuple):
    """A value for a field of Conditions. Of several, the highest `rank` holds."""

    name: str
    value: Any
    rank: int = 1
    doubt: str = ""


@dataclass(frozen=True)
class Conditions:
    """What is stated. A file of several cells may give one area [cm²] for each.

    `short_circuit` is the file's own Isc [A] or Jsc [A/cm²], and whether it is the latter.
    `doubts` are warnings, under "area" or "temperature".
    """

    areas_cm2: tuple[float, ...] = ()
    temperature_K: float | None = None
    irradiance_W_m2: float | None = None
    cells: int | None = None
    short_circuit: tuple[float, bool] | None = None
    doubts: dict[str, str] = field(default_factory=dict)

    def updated(self, rows: list[Row]) -> "Conditions":
        """These conditions, overruled by what the rows state."""
        findings = [found for statement in _statements(rows[-2000:]) for found in _read(statement)]
        changes, doubts = {}, dict(self.doubts)
        for name in {found.name for found in findings}:
            best, *others = sorted((f for f in findings if f.name == name), key=lambda f: -f.rank)
            changes[_FIELDS.get(name, name)], doubts[name] = best.value, best.doubt
            rivals = [f.value for f in others if f.rank == best.rank and f.value != best.value]
            if rivals and (
                name == "area" or (name == "temperature" and abs(rivals[0] - best.value) > 3)
            ):
                doubts[name] = (
                    f"The file states more than one {name}, and the first is used. --{name} settles it."
                )
        return replace(
            self, doubts={name: text for name, text in doubts.items() if text}, **changes
        )


def kelvin(value: float, text: str) -> tuple[float | None, str]:
    """A temperature from its number and the words around it, and a doubt if the unit is a guess."""
    doubt = ""
    if unit := _UNITS["temperature"].search(normal(text)):
        scale = {"celsius": "C", "kelvin": "K"}.get(unit[0].lower(), unit[0][-1].upper())
    else:
        scale = "K" if value >= 100 else "C"
        if not (10 <= value <= 60 or value >= 200):
            doubt = f"The temperature {value:g} has no unit: {scale} is assumed. --temperature settles it."
    found = round({"K": value, "C": value + 273.15, "F": (value + 459.67) / 1.8}[scale], 6)
    return (found, doubt) if 1 <= found <= 1000 else (None, "")


def irradiance_factor(text: str) -> float | None:
    """From the unit in the text to W/m²."""
    if not (match := _UNITS["irradiance"].search(normal(text))):
        return None
    unit = parse_unit(match[0])
    return 1e4 * unit.factor if unit else 1000.0


def _statements(rows: list[Row]) -> Iterator[str]:
    """Each name with its value after it, whether that stood after, before or below it."""
    for row, below in zip(rows, [*rows[1:], None], strict=False):
        cells = [cell for cell in row.cells if cell != ""]
        # In a comma-separated file "area,1,5" is two values, so numbers come from the cells.
        has_numbers = any(isinstance(cell, float) for cell in cells)
        line = "\t".join(map(str, cells[:200])) if has_numbers or not row.text else row.text
        if (
            len(cells) == 2
            and isinstance(cells[0], float)
            and not str(cells[1]).lower().startswith("sun")
        ):
            yield f"{cells[1]} {cells[0]}"
        elif re.search(_NUMBER, re.sub(r"\([^)]*\)|\[[^\]]*\]|\^2", "", line)):
            yield from _NEXT_STATEMENT.split(line)
        elif below is not None and len(below.cells) == len(row.cells):
            pairs = zip(row.cells, below.cells, strict=True)
            yield from (f"{name} {value}" for name, value in pairs if isinstance(value, float))


def _read(statement: str) -> Iterator[Finding]:
    """What a statement says by its keys, and by bare values such as "25 °C" or "1 sun"."""
    text = normal(statement)[:300]
    keys = list(_ANY_KEY.finditer(text))
    for key, following in zip(keys, [*keys[1:], None], strict=False):
        name = key.lastgroup or ""
        end = following.start() if following and following.lastgroup != name else None
        match = _VALUE.match(text[key.start() : end])
        if (
            not match
            or len(match["key"]) > 60
            or (key[0] == "T" and not re.match(r"T\s*[:=(\[]", match["key"]))
        ):
            continue
        words = text[max(key.start() - 15, 0) : key.start()] + match["key"]
        # A unit stands in the key or right after the number; any other word makes it another number.
        after = match["rest"].lstrip("([ ")
        unit = _UNITS[name].match(after) or _UNITS[name].search(match["key"])
        if _FOREIGN.search(words + after[:6]) or (not unit and after[:1].isalpha()):
            continue
        values = [
            _value(number) * _value(match["times"] or "1")
            for number in re.findall(_NUMBER, match["values"])
        ]
        if found := _finding(name, values, unit[0] if unit else ""):
            yield found._replace(rank=1 + bool(_PREFERRED.search(words)))
    for name in ("temperature", "irradiance") if not _FOREIGN.search(text) else ():
        for number in re.finditer(rf"({_NUMBER})[\s_]*", text):
            unit = _UNITS[name].match(text[number.end() :])
            if (
                unit
                and unit[0] not in "CF"
                and (found := _finding(name, [_value(number[1])], unit[0]))
            ):
                yield found._replace(rank=0)


def _value(number: str) -> float:
    try:
        return min(float(number.replace(",", ".")), 1e12)
    except ValueError:
        return 0.0


def _finding(name: str, values: list[float], unit: str) -> Finding | None:
    value = values[0] if values else 0.0
    if name == "area" and values and all(1e-12 < each < 1e12 for each in values):
        length = _UNITS["area"].match(unit)
        factor = CM2_IN[(length[1] or length[2]).lower()] if length else 1.0
        doubt = (
            "" if unit else f"The area {value:g} has no unit: cm² is assumed. --area settles it."
        )
        return Finding(name, tuple(float(f"{factor * each:.9g}") for each in values), doubt=doubt)
    if name == "temperature" and (value or unit) and (found := kelvin(value, unit))[0]:
        return Finding(name, found[0], doubt=found[1])
    if name == "irradiance" and value >= 0 and (factor := irradiance_factor(unit)):
        return Finding(name, value * factor)
    if name == "cells" and 1 <= value <= 10_000 and value.is_integer():
        return Finding(name, int(value))
    if name == "short_circuit" and value and (amps := parse_unit(unit)):
        return Finding(name, (abs(value) * amps.factor, amps.per_area))
    return None
