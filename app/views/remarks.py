"""What is said beside the tables: reasons, warnings and notes, one line each."""

import re
from collections.abc import Iterable

from ...analysis import Analysis, Result
from .numbers import MISSING, result_value
from .tables import HEADLINE_METHODS, subject
from .units import cell_area, unit_for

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
_MOST_SUBJECTS = 8
"""More names than this would hide what is said of them, so they are cut to the first few."""
_FIRST_SUBJECTS = 6
_MERGED_FROM = 3
"""Two warnings that differ only in their numbers are clearer as they are than as a range."""


def reasons(analysis: Analysis) -> list[str]:
    """Why each recommended method was chosen, and its values that have no column."""
    pairs = []
    for one in analysis.recommended:
        result = analysis.results[one.result]
        text = f"{result.method}, since {one.reason}."
        if more := extras(analysis, result):
            text += f" Also {more}."
        pairs.append((subject(analysis, result), text))
    return grouped(pairs)


def headlines(analysis: Analysis) -> list[str]:
    """The values of the methods that stand alone."""
    return [
        f"{result.method} ({subject(analysis, result)}): {extras(analysis, result)}"
        for result in analysis.results
        if result.method in HEADLINE_METHODS
    ]


def extras(analysis: Analysis, result: Result) -> str:
    """The result's values that have no column in the parameters table."""
    area = cell_area(analysis.curves[result.curves[0]])
    pairs = [(unit_for(name, area).heading, result_value(result, name, area)) for name in _EXTRAS]
    return ", ".join(f"{heading} {value}" for heading, value in pairs if value != MISSING)


def grouped(pairs: Iterable[tuple[str, str]]) -> list[str]:
    """Each distinct text once, after the things that it is said of."""
    subjects: dict[str, list[str]] = {}
    for name, text in pairs:
        subjects.setdefault(text, []).append(name)
    lines = []
    for text, names in subjects.items():
        shown = list(dict.fromkeys(names))
        if len(shown) > _MOST_SUBJECTS:
            shown = [*shown[:_FIRST_SUBJECTS], f"and {len(shown) - _FIRST_SUBJECTS} more"]
        lines.append(f"{', '.join(shown)}: {text}")
    return lines


def warnings(analysis: Analysis, results: Iterable[Result], *, of_curves: bool = True) -> list[str]:
    """The warnings of these results, after those of all curves."""
    pairs = _warnings_of_curves(analysis) if of_curves else []
    for result in results:
        name = result.method
        if len(result.curves) <= 2:  # one curve or a pair of scans: say which
            name += f" ({subject(analysis, result)})"
        pairs += [(name, text) for text in result.warnings]
    return grouped(_with_ranges(pairs))


def _warnings_of_curves(analysis: Analysis) -> list[tuple[str, str]]:
    pairs = []
    for curve, figures in zip(analysis.curves, analysis.figures, strict=True):
        pairs += [(curve.label, text) for text in (*curve.warnings, *figures.warnings)]
    for hold in analysis.holds:
        pairs += [(hold.label, text) for text in hold.warnings]
    for device, reason in analysis.dead_devices.items():
        pairs.append((device, f"Skipped. {reason}"))
    return pairs


def _with_ranges(pairs: list[tuple[str, str]]) -> list[tuple[str, str]]:
    """Texts that differ only in their numbers become one, with the numbers' ranges."""
    alike: dict[tuple[str, ...], set[str]] = {}
    for _, text in pairs:
        words = tuple(_NUMBER.split(text)[::2])  # the split alternates between words and numbers
        alike.setdefault(words, set()).add(text)
    merged: dict[str, str] = {}
    for texts in alike.values():
        if len(texts) >= _MERGED_FROM:
            merged |= dict.fromkeys(texts, _as_one(texts))
    return [(name, merged.get(text, text)) for name, text in pairs]


def _as_one(texts: set[str]) -> str:
    """`n is 2` and `n is 4` give `n is [2 … 4]`."""
    merged = ""
    for variants in zip(*(_NUMBER.split(text) for text in texts), strict=True):
        if len(set(variants)) == 1:
            merged += variants[0]
        else:
            merged += f"[{min(variants, key=float)} … {max(variants, key=float)}]"
    return merged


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
