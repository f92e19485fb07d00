"""The charts that an analysis calls for. The report and the window each draw them their own way."""

import logging
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ....analysis import Analysis
from ...drawing import Chart
from ..tables import HEADLINE_METHODS, subject
from . import derived, measured
from .boxes import box_chart
from .derived import Group

log = logging.getLogger(__name__)
_MOST_OVERLAID = 60
"""More curves in one chart are a smear; the rest go into the next."""
_BOXES_SIDE_BY_SIDE = (("efficiency", "ff"), ("voc_V", "jsc_mA_cm2"))
Maker = Callable[[], Chart | None]


def charts_of(analysis: Analysis, most: int | None = None) -> tuple[list[Chart], bool]:
    """The charts in reading order, and whether they are all. Beyond `most`, details are left out."""
    overview, details = list(_overview(analysis)), list(_details(analysis))
    found = list(_made([partial(box_chart, analysis, names) for names in _BOXES_SIDE_BY_SIDE]))
    if most is None:
        return [*found, *_made(overview), *_made(details)], True
    if len(found) + len(overview) > most:
        return [*found, *_made([partial(measured.batch_chart, analysis)])], False
    found += _made(overview)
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
    in_scans = {position for result in scans for position in result.curves}
    for overlay in _overlays(analysis):
        positions = [
            position
            for position in overlay
            if position not in in_scans and len(analysis.curves[position].usable.rows)
        ]
        if positions:
            about = _common_name(analysis, positions)
            dark = analysis.curves[positions[0]].kind == "dark"
            yield partial(measured.curves_chart, analysis, positions, fits, about, log=dark)
    for result in scans:
        yield partial(measured.hysteresis_chart, analysis, result)
    for hold in analysis.holds:
        yield partial(measured.hold_chart, hold)
    for result in analysis.results:
        if result.method == "arrhenius":
            group = Group(analysis, [result], subject(analysis, result))
            yield partial(derived.arrhenius_chart, group)


def _overlays(analysis: Analysis) -> Iterator[list[int]]:
    """Curves share a chart if they are of one kind and series, and of one device, analysis or file."""
    analysed_with: dict[int, int] = {}
    for result in analysis.results:
        if len(result.curves) > 1:
            analysed_with |= dict.fromkeys(result.curves, min(result.curves))
    groups: dict[object, list[int]] = {}
    for position, curve in enumerate(analysis.curves):
        owner = curve.device or analysed_with.get(position, curve.source)
        groups.setdefault((owner, curve.kind, curve.series), []).append(position)
    for group in groups.values():
        for start in range(0, len(group), _MOST_OVERLAID):
            yield group[start : start + _MOST_OVERLAID]


def _common_name(analysis: Analysis, positions: list[int]) -> str:
    """The leading words that the labels share, such as the cell and the temperature."""
    if len(positions) == 1:
        return analysis.curves[positions[0]].label
    labels = [analysis.curves[position].label.split(", ") for position in positions]
    shared = [words[0] for words in zip(*labels, strict=False) if len(set(words)) == 1]
    return ", ".join([*shared, f"{len(positions)} curves"])


def _details(analysis: Analysis) -> Iterator[Maker]:
    """What the methods made of each dark curve and each series."""
    by_curves: dict[tuple[int, ...], list[int]] = {}
    for position, result in enumerate(analysis.results):
        if result.method not in HEADLINE_METHODS:
            by_curves.setdefault(tuple(sorted(result.curves)), []).append(position)
    group_of_result: dict[int, Group] = {}
    for curves, members in by_curves.items():
        results = [analysis.results[position] for position in members]
        group = Group(analysis, results, _common_name(analysis, list(curves)))
        group_of_result |= dict.fromkeys(members, group)
        for make in derived.OF_AN_ANSWER:
            yield partial(make, group)
        if len(curves) > 1 or group.curve.kind == "dark":
            for make in derived.OF_A_GROUP:
                yield partial(make, group)
    for one in analysis.recommended:
        groups = [group_of_result[row.result] for row in one.compared]
        widest = max(groups, key=lambda group: len(group.positions))
        yield partial(derived.intensity_chart, widest, analysis.results[one.result])
        yield partial(derived.comparison_chart, widest, one)
