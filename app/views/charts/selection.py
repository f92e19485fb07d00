"""The charts that an analysis calls for. The report and the window each draw them their own way."""

import logging
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....analysis import Analysis
from ..tables import subject
from . import derived, measured
from .derived import Group
from .spec import Chart

log = logging.getLogger(__name__)
_MOST_OVERLAID = 60
Maker = Callable[[], Chart | None]


def charts(analysis: Analysis, most: int | None = None) -> tuple[list[Chart], bool]:
    """The charts in reading order, and whether they are all. Given `most`, details go first."""
    overview, details = list(_overview(analysis)), list(_details(analysis))
    if most is None:
        return [*_made(overview), *_made(details)], True
    if len(overview) > most:
        return list(_made([partial(measured.batch_chart, analysis)])), False
    found = list(_made(overview))
    for chart in _made(details):
        if len(found) == most:
            return found, False
        found.append(chart)
    return found, True


def _made(makers: list[Maker]) -> Iterator[Chart]:
    for make in makers:
        try:
            with np.errstate(all="ignore"):
                chart = make()
        except Exception:  # one chart's fault must not cost the report
            log.exception("A chart failed")
            continue
        if chart is not None:
            yield chart


def _overview(analysis: Analysis) -> Iterator[Maker]:
    """The curves themselves, each once."""
    fits = measured.best_fits(analysis)
    scans = [result for result in analysis.results if result.method == "hysteresis"]
    drawn = {position for result in scans for position in result.curves}
    for positions in _overlays(analysis):
        if positions := [
            k for k in positions if k not in drawn and len(analysis.curves[k].usable.rows)
        ]:
            first = analysis.curves[positions[0]]
            about = first.label if len(positions) == 1 else _common_name(analysis, positions)
            yield partial(
                measured.curves_chart, analysis, positions, fits, about, log=first.kind == "dark"
            )
    yield from (partial(measured.hysteresis_chart, analysis, result) for result in scans)
    yield from (partial(measured.hold_chart, hold) for hold in analysis.holds)
    for result in (result for result in analysis.results if result.method == "arrhenius"):
        yield partial(derived.arrhenius, Group(analysis, [result], subject(analysis, result)))


def _overlays(analysis: Analysis) -> Iterator[list[int]]:
    """Curves share a chart if they are of one kind and series, and from one device or file."""
    together = {
        k: -1 - min(r.curves) for r in analysis.results if len(r.curves) > 1 for k in r.curves
    }
    groups: dict[object, list[int]] = {}
    for position, curve in enumerate(analysis.curves):
        owner = curve.device or together.get(position) or curve.source
        groups.setdefault((owner, curve.kind, curve.series), []).append(position)
    for group in groups.values():
        yield from (group[k : k + _MOST_OVERLAID] for k in range(0, len(group), _MOST_OVERLAID))


def _common_name(analysis: Analysis, positions: list[int]) -> str:
    """The leading words that the labels share, such as the cell and the temperature."""
    labels = [analysis.curves[position].label.split(", ") for position in positions]
    shared = [words[0] for words in zip(*labels, strict=False) if len(set(words)) == 1]
    return ", ".join([*shared, f"{len(positions)} curves"])


def _details(analysis: Analysis) -> Iterator[Maker]:
    """What the methods made of each dark curve and each series."""
    by_curves: dict[tuple[int, ...], list[int]] = {}
    for position, result in enumerate(analysis.results):
        if result.method not in ("arrhenius", "hysteresis"):
            by_curves.setdefault(tuple(sorted(result.curves)), []).append(position)
    groups: dict[int, Group] = {}
    for curves, members in by_curves.items():
        results = [analysis.results[position] for position in members]
        about = (
            analysis.curves[curves[0]].label
            if len(curves) == 1
            else _common_name(analysis, list(curves))
        )
        groups |= dict.fromkeys(members, group := Group(analysis, results, about))
        if len(curves) > 1 or group.curve.kind == "dark":
            yield from (partial(make, group) for make in derived.OF_A_GROUP)
    for one in analysis.recommended:
        widest = max((groups[row.result] for row in one.compared), key=lambda g: len(g.positions))
        yield partial(derived.against_intensity, widest, analysis.results[one.result])
        yield partial(derived.methods_compared, widest, one)
