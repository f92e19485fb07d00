"""What is said beside the tables: reasons, warnings and notes, one line each."""

import re
from collections.abc import Iterable

from ...analysis import Analysis, Result
from .numbers import MISSING, cell_area, result_value, unit_for
from .tables import HEADLINE_METHODS, subject

LEGEND = "1.790(12) means 1.790 ± 0.012: one standard uncertainty, without calibration errors."
_NUMBER = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[-+]?\d+)?)", re.ASCII)
_EXTRAS = (
    "n2",
    "i02_A",
    "eta_voc",
    "noise_ratio",
    "pseudo_ff",
    "activation_energy_eV",
    "voc_0K_V",
    "hysteresis_index",
    "rate_V_s",
)


def reasons(analysis: Analysis) -> list[str]:
    """Why each recommended method was chosen, and its values that have no column."""
    pairs = []
    for one in analysis.recommended:
        result = analysis.results[one.result]
        more = f" Also {text}." if (text := extras(analysis, result)) else ""
        pairs.append((subject(analysis, result), f"{result.method}, since {one.reason}.{more}"))
    return grouped(pairs)


def headlines(analysis: Analysis) -> list[str]:
    """The values of the methods that stand alone."""
    results = (result for result in analysis.results if result.method in HEADLINE_METHODS)
    return [f"{r.method} ({subject(analysis, r)}): {extras(analysis, r)}" for r in results]


def extras(analysis: Analysis, result: Result) -> str:
    """The result's values that have no column in the parameters table."""
    area = cell_area(analysis.curves[result.curves[0]])
    pairs = [(unit_for(name, area).heading, result_value(result, name, area)) for name in _EXTRAS]
    return ", ".join(f"{heading} {value}" for heading, value in pairs if value != MISSING)


def grouped(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """Each distinct text once, after the things that it is said of."""
    subjects: dict[str, dict[str, None]] = {}
    for name, text in pairs:
        subjects.setdefault(text, {})[name] = None
    lines = []
    for text, names in subjects.items():
        shown = list(names)
        if len(shown) > 8:
            shown[6:] = [f"and {len(shown) - 6} more"]
        lines.append(f"{', '.join(shown)}: {text}")
    return lines


def warnings(analysis: Analysis, results: Iterable[Result], *, of_curves: bool = True) -> list[str]:
    """The warnings of these results, after those of all curves."""
    pairs = [
        (curve.label, text)
        for curve, found in zip(analysis.curves, analysis.figures, strict=True)
        for text in (*curve.warnings, *found.warnings)
        if of_curves
    ]
    if of_curves:
        pairs += [(hold.label, text) for hold in analysis.holds for text in hold.warnings]
        pairs += [(name, f"Skipped. {reason}") for name, reason in analysis.dead_devices.items()]
    for result in results:
        name = result.method + (
            f" ({subject(analysis, result)})" if len(result.curves) <= 2 else ""
        )
        pairs += [(name, text) for text in result.warnings]
    return grouped(_with_ranges(pairs))


def _with_ranges(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Three or more texts that differ only in their numbers become one, with the numbers' ranges."""
    parts = [_NUMBER.split(text) for _, text in pairs]
    alike: dict[tuple[str, ...], set[tuple[str, ...]]] = {}
    for split in parts:
        alike.setdefault(tuple(split[::2]), set()).add(tuple(split))
    merged = {}
    for words, variants in alike.items():
        if len(variants) >= 3:
            columns = (set(column) for column in zip(*variants, strict=True))
            merged[words] = "".join(
                c.pop() if len(c) == 1 else f"[{min(c, key=float)} … {max(c, key=float)}]"
                for c in columns
            )
    return [
        (name, merged.get(tuple(split[::2]), text))
        for (name, text), split in zip(pairs, parts, strict=True)
    ]


def skipped(analysis: Analysis) -> list[str]:
    """The methods that did not apply, by reason."""
    return grouped((entry.method, entry.reason) for entry in analysis.skipped)


def other_values(analysis: Analysis, results: Iterable[Result]) -> list[str]:
    """What the methods on several curves give besides the diode parameters."""
    values = [(r.method, extras(analysis, r)) for r in results if len(r.curves) > 1]
    return [f"{name}: {text}" for name, text in values if text]


def notes(analysis: Analysis) -> list[str]:
    """What was inferred in reading the curves."""
    return grouped((curve.label, note) for curve in analysis.curves for note in curve.notes)
