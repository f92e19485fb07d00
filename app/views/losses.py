"""What each part of a lit cell costs, on the way from the ideal diode to the measured curve."""

import itertools
import math

from ...analysis import Analysis, Result
from ...analysis.fitting import in_words
from .numbers import last_place, to_place
from .quantities import Quantity, of_figure, of_result
from .tables import Table, quotable_results, subject
from .units import cell_area, unit_for

_UNEXPLAINED = "unexplained"
_ROUGHLY = 0.05
"""The share to which a column is rounded whose uncertainty is unknown."""


def term_name(term: str) -> str:
    """A term as a row or a legend names it: "second diode"."""
    return in_words([term]).removeprefix("the ").removeprefix("an ").removeprefix("a ")


def losses_tables(analysis: Analysis) -> list[Table]:
    """One table for each lit answer."""
    return [_table(analysis, result) for result in quotable_results(analysis) if result.losses]


def main_curve(analysis: Analysis, result: Result) -> int | None:
    """The position of the curve at whose fill factor a result's losses end, if it has one."""
    if _UNEXPLAINED not in result.losses:
        return None
    ff = result.values["ideal_ff"] - sum(loss["ff"] for loss in result.losses.values())
    measured = [position for position in result.curves if analysis.figures[position].ff > 0]
    return min(measured, key=lambda position: abs(analysis.figures[position].ff - ff))


def _table(analysis: Analysis, result: Result) -> Table:
    curve, position = analysis.curves[result.curves[0]], main_curve(analysis, result)

    def columns(name: str, ideal: Quantity) -> list[list[str]]:
        """The values, and their uncertainties as far as they are known."""
        factor = unit_for(name, cell_area(curve)).factor
        losses = [factor * loss[name] for loss in result.losses.values()]
        sigmas = [factor * loss.get(f"{name}_sigma", math.nan) for loss in result.losses.values()]
        at_end = math.nan
        if position is not None:
            figures = analysis.figures[position]
            at_end = of_figure(analysis.curves[position], figures, name).uncertainty
        known = [one for one in (ideal.uncertainty, at_end) if 0 < one < ideal.value]
        place = last_place(ideal.value, max(known, default=_ROUGHLY * ideal.value))
        uncertainties = [
            to_place(max(one, 10.0**place), place) if math.isfinite(one) else ""
            for one in (ideal.uncertainty, *sigmas, at_end)
        ]
        return [[ideal.heading, *_steps_down(ideal.value, losses, place)], ["±", *uncertainties]]

    names = ["", "ideal diode", *(f"  {term_name(term)}" for term in result.losses)]
    names.append("fitted curve" if position is None else "measured")
    found = [names]
    for name in ("ff", "efficiency"):
        if f"ideal_{name}" in result.values:
            found += columns(name, of_result(curve, result, f"ideal_{name}"))
        elif position is not None:  # without the irradiance, the power stands for the efficiency
            found += columns("pmp_W", _ideal_power(analysis, result, position))
    headings, *rows = (list(row) for row in zip(*found, strict=True))
    about = subject(analysis, result) if position is None else analysis.curves[position].label
    return Table(f"Losses: {about}", headings, rows)


def _ideal_power(analysis: Analysis, result: Result, position: int) -> Quantity:
    """It is as uncertain as the measured power and the ideal FF together."""
    curve, figures = analysis.curves[position], analysis.figures[position]
    measured = of_figure(curve, figures, "pmp_W")
    ratio = 1 + sum(loss["pmp_W"] for loss in result.losses.values()) / figures.pmp_W
    parts = {source: ratio * part for source, part in measured.parts.items()}
    parts["model"] = ratio * measured.value * result.sigmas["ideal_ff"] / result.values["ideal_ff"]
    return measured._replace(value=ratio * measured.value, parts=parts)


def _steps_down(start: float, losses: list[float], place: int) -> list[str]:
    """The start, each step and the end. The levels are rounded, so that the steps add up as shown."""
    exact = itertools.accumulate((-loss for loss in losses), initial=start)
    levels = [round(level, -place) for level in exact]
    steps = [
        "+" * (after > before) + to_place(after - before, place)
        for before, after in itertools.pairwise(levels)
    ]
    return [to_place(levels[0], place), *steps, to_place(levels[-1], place)]
