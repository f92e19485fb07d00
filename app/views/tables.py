"""An analysis as tables of text, for whichever display shows them."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ...analysis import Analysis, Curve, DiodeModel, Figures, Result
from ...analysis.verdict import Recommendation
from .numbers import MISSING, cell_area, duration, result_value, rounded, unit_for

Truth = Callable[[Curve], DiodeModel]
"""In a dry run, the simulated cell's parameters under the conditions of a curve."""

PARAMETERS = ("n", "i0_A", "rs_ohm", "rsh_ohm")
HEADLINE_METHODS = ("hysteresis", "arrhenius")
TRUE_ROW = "true value"
_FIGURES = ("irradiance_W_m2", "voc_V", "isc_A", "ff", "efficiency")


class Table(NamedTuple):
    """The first `labels` columns are words, and the others numbers."""

    title: str
    headings: list[str]
    rows: list[list[str]]
    labels: int = 1


def _per_area(curves: Iterable[Curve]) -> bool:
    return all(cell_area(curve) for curve in curves)


def figures_table(analysis: Analysis) -> Table:
    """Voc, Isc, FF and efficiency of each lit curve."""
    lit = [p for p in zip(analysis.curves, analysis.figures, strict=True) if p[0].kind == "light"]
    per_area = _per_area(curve for curve, _ in lit)
    optional = ("irradiance_W_m2", "efficiency")
    names = [
        name
        for name in _FIGURES
        if name not in optional or any(math.isfinite(getattr(found, name)) for _, found in lit)
    ]
    rows = []
    for curve, found in lit:
        row = [curve.label]
        for name in names:
            factor = unit_for(name, curve.area_cm2 if per_area else None).factor
            row.append(rounded(getattr(found, name) * factor, found.sigmas.get(name, 0) * factor))
        rows.append(row)
    return Table(
        "Figures", ["Curve", *(unit_for(n, per_area or None).heading for n in names)], rows
    )


def holds_table(analysis: Analysis) -> Table:
    """Where each hold or tracking run settled."""
    area = all(hold.area_cm2 for hold in analysis.holds) or None
    names = ("voltage_V", "current_A", "power_W", "efficiency", "drift_per_minute")
    rows = []
    for hold in analysis.holds:
        factors = {name: unit_for(name, area and hold.area_cm2).factor for name in names}
        shown = [
            rounded(hold.values.get(n, math.nan) * f, hold.sigmas.get(n, 0) * f)
            for n, f in factors.items()
        ]
        rows.append(
            [hold.label + "*" * bool(hold.warnings), duration(hold.values["duration_s"]), *shown]
        )
    return Table(
        "Stabilised output", ["Step", "Time", *(unit_for(n, area).heading for n in names)], rows
    )


def devices_table(analysis: Analysis) -> Table:
    """Several cells side by side, each by its best curve near one sun."""
    entries = analysis.devices()
    names = ("voc_V", "jsc_mA_cm2", "ff", "efficiency")
    rows = []
    for entry in entries if len(entries) > 1 else ():
        found = Figures() if entry["curve"] is None else analysis.figures[entry["curve"]]
        tracked = {} if entry["hold"] is None else analysis.holds[entry["hold"]].values
        values = [getattr(found, name) * unit_for(name, None).factor for name in names]
        index = math.nan if entry["hysteresis_index"] is None else entry["hysteresis_index"]
        values += [100 * index, 100 * tracked.get("efficiency", math.nan)]
        rows.append([entry["name"] + " (skipped)" * bool(entry["problem"]), *map(rounded, values)])
    headings = [
        *(unit_for(name, None).heading for name in (*names, "hysteresis_index")),
        "Tracked (%)",
    ]
    headings.insert(0, "Cell")
    kept = [k for k in range(len(headings)) if any(row[k] != MISSING for row in rows)]
    return Table(
        "Cells compared", [headings[k] for k in kept], [[row[k] for k in kept] for row in rows]
    )


def subject(analysis: Analysis, result: Result) -> str:
    """Which curves a result is about."""
    if len(result.curves) == 1:
        return analysis.curves[result.curves[0]].label
    curves = [analysis.curves[position] for position in result.curves]
    if result.method == "hysteresis":
        return " and ".join(curve.label for curve in curves)
    names = {curve.series for curve in curves}
    if len(names) == 1 and any(
        c.kind == "light" and c.series not in names for c in analysis.curves
    ):
        return names.pop() or f"{len(curves)} curves"
    if len({curve.device for curve in analysis.curves}) > 1:
        return f"{curves[0].device}, {len(curves)} curves"
    return f"{len(curves)} curves"


def parameters_table(
    analysis: Analysis,
    results: Iterable[Result],
    truth: Truth | None = None,
    title: str = "Diode parameters",
) -> Table:
    """n, I0, Rs and Rsh of each result, with the true ones after each dark or lit group."""
    results = [r for r in results if any(name in r.values for name in PARAMETERS)]
    per_area = _per_area(analysis.curves[result.curves[0]] for result in results)
    firsts = [analysis.curves[result.curves[0]] for result in results]
    true_rows = [true_row(truth(c), c, per_area) if truth else None for c in firsts]
    rows = []
    for index, (result, curve) in enumerate(zip(results, firsts, strict=True)):
        area = curve.area_cm2 if per_area else None
        values = [result_value(result, name, area) for name in PARAMETERS]
        rows.append(
            [subject(analysis, result), result.method + "*" * bool(result.warnings), *values]
        )
        if (true := true_rows[index]) and [true] != true_rows[index + 1 : index + 2]:
            rows.append(true)
    headings = [unit_for(name, per_area or None).heading for name in PARAMETERS]
    return Table(title, ["Curves", "Method", *headings], rows, labels=2)


def recommended_table(analysis: Analysis, truth: Truth | None = None) -> Table:
    """The parameter sets to quote."""
    chosen = [analysis.results[one.result] for one in analysis.recommended]
    return parameters_table(analysis, chosen, truth, "Recommended parameters")


def comparison_table(analysis: Analysis, one: Recommendation) -> Table:
    """All methods on the curves of a recommendation, with the Voc and FF that each predicts."""
    results = [analysis.results[row.result] for row in one.compared]
    table = parameters_table(analysis, results)
    headings, rows = table.headings[1:], [row[1:] for row in table.rows]
    first = max(results, key=lambda result: len(result.curves))
    title = f"Methods compared: {subject(analysis, first)}"
    if one.curve is not None:
        measured = analysis.figures[one.curve]
        pairs = [(row.voc_V, row.ff) for row in one.compared] + [(measured.voc_V, measured.ff)]
        rows.append(["measured", *[""] * len(PARAMETERS)])
        for row, (voc, ff) in zip(rows, pairs, strict=True):
            row += [
                f"{value:.1f}" if math.isfinite(value) else MISSING
                for value in (1e3 * voc, 100 * ff)
            ]
        headings += ["Voc (mV)", "FF (%)"]
        if len(first.curves) > 1:
            title += f" (single-curve methods, Voc and FF: {analysis.curves[one.curve].label})"
    return Table(title, headings, rows)


def worth_showing(result: Result) -> bool:
    """On a scan that is no steady state, one fit that does not apply is enough."""
    return result.method in ("one-diode", "hysteresis") or "not steady" not in result.doubts


def leading_results(analysis: Analysis) -> tuple[list[Result], list[Result]]:
    """The results that answer the user's question, and the others that no comparison shows."""
    chosen = [analysis.results[one.result] for one in analysis.recommended]
    compared = {row.result for one in analysis.recommended for row in one.compared}
    covered = {curve for row in compared for curve in analysis.results[row].curves}
    rest = [result for position, result in enumerate(analysis.results) if position not in compared]
    others = [
        result
        for result in rest
        if result.method not in HEADLINE_METHODS
        and (len(result.curves) > 1 or result.curves[0] not in covered)
        and worth_showing(result)
    ]
    return chosen + [result for result in rest if result.method in HEADLINE_METHODS], others


def true_row(model: DiodeModel, curve: Curve, per_area: bool) -> list[str]:
    """The simulator's parameters, as a row of the parameters table."""
    values = (model.n, model.i0_A, model.rs_ohm, 1 / model.gsh_S if model.gsh_S else math.inf)
    units = [unit_for(name, curve.area_cm2 if per_area else None) for name in PARAMETERS]
    shown = [rounded(value * unit.factor) for value, unit in zip(values, units, strict=True)]
    return ["dark" if curve.kind == "dark" else "lit", TRUE_ROW, *shown]
