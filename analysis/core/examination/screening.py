"""Which points of a sweep are the cell's own, and whether there is a cell in it at all."""

from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .breakdown import points_in_breakdown
from .contact import contact_finding
from .finding import Finding, spoken
from .limits import limited_ends
from .points import Kind, Points
from .resting import Rest, resting_points

Cause = Literal["no reading", "current limit", "breakdown", "resting at Voc"]
_NO_JUNCTION_CONDUCTS_V = 0.1


class Screening(NamedTuple):
    """The usable points; the others' rows by cause; and what is to be said of them.

    `fatal` is the finding that leaves no junction to analyse. `hides_isc` is whether the limit
    covers 0 V. `rest` is where a load stayed at open circuit.
    """

    usable: Points
    left_out: dict[Cause, NDArray[np.intp]]
    findings: list[Finding]
    fatal: Finding | None = None
    hides_isc: bool = False
    rest: Rest | None = None

    def within(self, inside: NDArray[np.bool_]) -> "Screening":
        """The same for a curve of only these rows."""
        renumbered = inside.cumsum() - 1
        kept = self.usable.only(inside[self.usable.rows])
        left_out: dict[Cause, NDArray[np.intp]] = {
            cause: renumbered[rows[inside[rows]]]
            for cause, rows in self.left_out.items()
            if inside[rows].any()
        }
        return self._replace(
            usable=kept._replace(rows=renumbered[kept.rows]),
            left_out=left_out,
            rest=self.rest if "resting at Voc" in left_out else None,
        )


def screen(readable: Points, count: int, flags: NDArray[np.bool_] | None, kind: Kind) -> Screening:
    """`count` is that of all rows, and `flags` marks those that the instrument called limited."""
    left_out: dict[Cause, NDArray[np.intp]] = {}
    if len(readable.rows) < count:
        left_out["no reading"] = np.setdiff1d(np.arange(count), readable.rows)
    points = readable if flags is None else readable.only(~flags[readable.rows])
    reach = float(readable.voltage[-1]) if len(readable.rows) else 0.0
    fatal = contact_finding(points, reach)
    if fatal is None:
        reverse, forward = limited_ends(points)
        if reverse or forward:
            points = points.only(slice(reverse, len(points.rows) - forward))
            fatal = contact_finding(points, reach)
    findings, hides_isc = [], False
    if len(points.rows) < len(readable.rows):
        limited = readable.only(~np.isin(readable.rows, points.rows))
        left_out["current limit"] = limited.rows
        hides_isc = kind == "light" and bool(((limited.voltage >= 0) & (limited.current < 0)).any())
        findings.append(_limit_finding(limited, hides_isc, len(points.rows)))
        fatal = fatal or _short_at_the_limit(limited, points)
    if fatal is not None:
        return Screening(points, left_out, [fatal, *findings], fatal)

    if broken := points_in_breakdown(points):
        left_out["breakdown"] = points.rows[:broken]
        points = points.only(slice(broken, None))
        sentence = (
            f"Below {points.voltage[0]:.3g} V the cell breaks down or a bypass diode conducts, and "
            f"those {broken} points are left out: start the sweep above that, to spare the cell."
        )
        findings.append(Finding("breakdown", sentence))
    rest = None
    if kind == "light" and (found := resting_points(points)):
        resting, rest = found
        left_out["resting at Voc"] = points.rows[resting]
        points = points.only(~resting)
    return Screening(points, left_out, findings, None, hides_isc, rest)


def _limit_finding(limited: Points, hides_isc: bool, others: int) -> Finding:
    if hides_isc:
        level = spoken(-limited.current.min(), "A")
        sentence = (
            f"The instrument's current limit cuts off the photocurrent, so Isc is above {level} and "
            "there is no FF: raise the limit or the range, and measure again."
        )
        return Finding("current-limit", sentence)
    count, level = len(limited.rows), spoken(np.abs(limited.current).max(), "A")
    which = "One point is" if count == 1 else f"{count if others else 'All'} points are"
    sentence = (
        f"{which} at the instrument's current limit of {level}, and left out: narrow the sweep, "
        "or raise the limit if the cell can bear it."
    )
    return Finding("current-limit", sentence)


def _short_at_the_limit(limited: Points, others: Points) -> Finding | None:
    """A short so good that the current jumps from one limit to the other around 0 V."""
    into, out_of = limited.voltage[limited.current > 0], limited.voltage[limited.current < 0]
    if len(others.rows) > 3 or not len(into) or into[0] > _NO_JUNCTION_CONDUCTS_V:
        return None
    if len(out_of) and out_of[-1] > into[0]:
        return None
    ohms = max(into[0], 0.0) / limited.current.max()
    return Finding(
        "short",
        f"The current is at its limit from {spoken(into[0], 'V')} on, as through {spoken(ohms, 'Ω')} "
        "or less: the cell is shorted or the probes touch, or else the limit is far too low.",
    )
