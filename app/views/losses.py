"""What each part of a lit cell costs, on the way from the ideal diode to the measured curve."""

import itertools
import math

from ...analysis import Analysis, Result
from ...analysis.fitting import in_words
from .tables import Table, quotable_results, subject
from .units import cell_area, unit_for

_UNEXPLAINED = "unexplained"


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
    area = cell_area(analysis.curves[result.curves[0]])

    def column(name: str, ideal: float, decimals: int) -> list[str]:
        heading, factor = unit_for(name, area)
        losses = [factor * loss[name] for loss in result.losses.values()]
        return [heading, *_steps_down(factor * ideal, losses, decimals)]

    position = main_curve(analysis, result)
    names = ["", "ideal diode", *(f"  {term_name(term)}" for term in result.losses)]
    names.append("fitted curve" if position is None else "measured")
    columns = [names, column("ff", result.values["ideal_ff"], 1)]
    if "ideal_efficiency" in result.values:
        columns.append(column("efficiency", result.values["ideal_efficiency"], 2))
    elif position is not None:  # without the irradiance, the power stands for the efficiency
        ideal_W = analysis.figures[position].pmp_W
        ideal_W += sum(loss["pmp_W"] for loss in result.losses.values())
        four_digits = 3 - math.floor(math.log10(ideal_W * unit_for("pmp_W", area).factor))
        columns.append(column("pmp_W", ideal_W, max(four_digits, 0)))
    headings, *rows = (list(row) for row in zip(*columns, strict=True))
    about = subject(analysis, result) if position is None else analysis.curves[position].label
    return Table(f"Losses: {about}", headings, rows)


def _steps_down(start: float, losses: list[float], decimals: int) -> list[str]:
    """The start, each step and the end. The levels are rounded, so that the steps add up as shown."""
    exact = itertools.accumulate((-loss for loss in losses), initial=start)
    levels = [round(level, decimals) for level in exact]
    steps = [
        f"{after - before:+.{decimals}f}" if after != before else f"{0:.{decimals}f}"
        for before, after in itertools.pairwise(levels)
    ]
    return [f"{levels[0]:.{decimals}f}", *steps, f"{levels[-1]:.{decimals}f}"]
