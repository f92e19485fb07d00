"""The window's plots: the curves on linear and log axes, what the fit found, and a hold in time."""

import html
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
import pyqtgraph as pg
from pymeasure.display.widgets import PlotFrame
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QTabWidget, QWidget

from ...analysis import Analysis, Result
from ...analysis.core import Array
from ...analysis.reading import own_format as column
from ..drawing import BLUE, Chart, Panel, Series
from ..text import printable, shortened
from ..views import (
    VOLTAGE,
    Group,
    best_fits,
    collection_chart,
    curves_chart,
    hold_chart,
    ideality_chart,
    shares_chart,
    unit_for,
)

_MOST_CURVES = 12
"""Only the latest are drawn: more would slow the window, and not fit in the legend."""
_MOST_ROWS = 2000
"""About one reading of a hold for each pixel of a wide screen."""
_LONGEST_NAME = 30
_LARGEST_EXPONENT = 300
"""Ten to a higher power overflows."""
_WITH_DETAILS = ("cell-model", "joint", "collection")
_SYMBOLS = {"D": "d", "^": "t1", "v": "t", ".": "o", "*": "star"}


class PanelFrame(PlotFrame):
    """PyMeasure's plot with crosshairs, showing one panel of a chart."""

    def __init__(self, y_label: str, corner: tuple[int, int]) -> None:
        super().__init__("x", "y")
        self._item: Any = self.plot
        self._item.addLegend(offset=corner, labelTextColor="k", verticalSpacing=-6)
        self._axes = ("", "", False)
        self.drawn: list[pg.PlotDataItem] = []
        for axis in map(self._item.getAxis, ("bottom", "left")):
            axis.enableAutoSIPrefix(False)
            axis.autoSIPrefixScale = 1.0  # switching the prefix off leaves its factor on the ticks
            axis.setTextPen("k")
        self.setMinimumSize(240, 180)
        self.layout().setContentsMargins(0, 0, 0, 0)  # pyright: ignore[reportOptionalMemberAccess]
        self._blank = Panel(VOLTAGE, y_label, [])
        self.show_panel(None)

    def update_coordinates(self, x: float, y: float) -> None:
        *_, log_y = self._axes
        super().update_coordinates(x, 10 ** min(y, _LARGEST_EXPONENT) if log_y else y)

    def show_panel(self, panel: Panel | None) -> None:
        """Items are kept from one panel to the next, since making them is slow."""
        plot, panel = self._item, (panel or self._blank).drawable()
        axes = (panel.x_label, panel.y_label, panel.log_y)
        if axes != self._axes:
            self._axes = axes
            plot.setLogMode(y=panel.log_y)
            for side, label in (("bottom", panel.x_label), ("left", panel.y_label)):
                plot.setLabel(side, html.escape(label), color="#000")
        plot.disableAutoRange()
        spare, self.drawn = self.drawn, []
        for series in _joined(panel.series):
            name = html.escape(shortened(printable(series.name), _LONGEST_NAME)) or None
            item = next((old for old in spare if old.name() == name), None)
            if item is None:
                item = pg.PlotDataItem(name=name, antialias=True)
                plot.addItem(item)
            else:
                spare.remove(item)
            item.setData(series.x, series.y, connect="finite", **_look(series))
            self.drawn.append(item)
        for item in spare:
            plot.removeItem(item)
        plot.enableAutoRange(x=True, y=not panel.y_limits)
        if limits := panel.y_limits:
            plot.setYRange(*(np.log10(limits) if panel.log_y else limits), padding=0)


def _joined(all_series: list[Series]) -> list[Series]:
    """Bands as their edges, and unnamed lines joined to one that looks the same."""
    found: list[Series] = []
    for series in all_series:
        if series.style == "band" and series.spread is not None:
            x, y, spread = series.x, series.y, series.spread
            series = series._replace(x=_with_gap(x, x), y=_with_gap(y - spread, y + spread))
        if found and _continues(found[-1], series):
            last = found[-1]
            found[-1] = last._replace(x=_with_gap(last.x, series.x), y=_with_gap(last.y, series.y))
        else:
            found.append(series)
    return found


def _continues(last: Series, series: Series) -> bool:
    both_lines = last.style == series.style == "line"
    return both_lines and last.colour == series.colour and not series.name


def _with_gap(first: Array, second: Array) -> Array:
    return np.concatenate([first, [np.nan], second])


def _look(series: Series) -> dict[str, Any]:
    if series.style == "points":
        symbol = _SYMBOLS.get(series.marker, series.marker)
        marks = {"symbolSize": 5, "symbolPen": series.colour, "symbolBrush": None}
        return {"pen": None, "symbol": symbol, **marks}
    style = Qt.PenStyle.SolidLine if series.style == "line" else Qt.PenStyle.DashLine
    return {"pen": pg.mkPen(series.colour, style=style), "symbol": None}


def _latest_panels(
    analysis: Analysis, positions: list[int], make: Callable[[Group], Chart | None]
) -> list[Panel]:
    """The panels of this chart for the latest of these curves that have one."""
    by_last_curve: dict[int, list[Result]] = {}
    for result in analysis.results:
        if result.method in _WITH_DETAILS and result.curves[0] in positions:
            by_last_curve.setdefault(max(result.curves), []).append(result)
    for last in sorted(by_last_curve, reverse=True):
        if chart := make(Group(analysis, by_last_curve[last], "")):
            return chart.panels
    return []


class Plots(QWidget):
    """All plots, for the latest curves of one device."""

    def __init__(self) -> None:
        super().__init__()
        self.linear = PanelFrame("Current", corner=(10, 5))
        self.log = PanelFrame("|Current|", corner=(10, -5))
        self.eta = PanelFrame("Collection efficiency η", corner=(10, -5))
        self.ideality = PanelFrame("Local ideality", corner=(10, -5))
        self.shares = PanelFrame("Share of the current", corner=(10, 5))
        self.drops = PanelFrame("Voltage drop", corner=(10, 5))
        self.details = QTabWidget()
        self.details.addTab(self.eta, "η(V)")
        self.details.addTab(self.ideality, "n(V)")
        self.details.addTab(self.shares, "Shares")
        self.details.addTab(self.drops, "Drops")
        self.course = PanelFrame("", corner=(-10, -5))
        self._rows: list[tuple[float, float]] = []
        self._stride = self._seen = 1
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.addWidget(self.linear, 0, 0, 1, 2)
        grid.addWidget(self.log, 1, 0)
        grid.addWidget(self.details, 1, 1)
        grid.addWidget(self.course, 2, 0, 1, 2)
        self.course.hide()

    def show_analysis(self, analysis: Analysis, device: str) -> None:
        positions = [
            position
            for position, curve in enumerate(analysis.curves)
            if curve.device == device and len(curve.usable.rows)
        ]
        self._show_curves(analysis, positions[-_MOST_CURVES:])
        self._show_details(analysis, positions)
        holds = [hold for hold in analysis.holds if hold.device == device]
        self.course.show_panel(hold_chart(holds[-1]).panels[0] if holds else None)
        self.course.setVisible(bool(holds))

    def _show_details(self, analysis: Analysis, positions: list[int]) -> None:
        """A tab for each chart that these curves have; all of them, blank, before the first."""
        for make, frames in (
            (collection_chart, [self.eta]),
            (ideality_chart, [self.ideality]),
            (shares_chart, [self.shares, self.drops]),
        ):
            panels = _latest_panels(analysis, positions, make)
            for frame, panel in itertools.zip_longest(frames, panels):
                frame.show_panel(panel)
                self.details.setTabVisible(
                    self.details.indexOf(frame), bool(panel) or not positions
                )
        self.details.setVisible(any(map(self.details.isTabVisible, range(self.details.count()))))

    def _show_curves(self, analysis: Analysis, positions: list[int]) -> None:
        if not positions:
            self.linear.show_panel(None)
            self.log.show_panel(None)
            return
        fits = best_fits(analysis)
        linear = curves_chart(analysis, positions, fits, "", log=False).panels[0]
        log = curves_chart(analysis, positions, fits, "", log=True).panels[0]
        log.series = [series._replace(name="") for series in log.series]  # one legend serves both
        self.linear.show_panel(linear)
        self.log.show_panel(log)

    def begin_course(self) -> None:
        self._rows = []
        self._stride = 1
        self._seen = 0

    def add_row(self, row: dict[str, float], watched: str) -> None:
        """One reading of a hold or of the thermostat; ever fewer are kept, so memory stays flat."""
        self._seen += 1
        if (self._seen - 1) % self._stride:
            return
        if watched:
            volts, amps = row[column.VOLTAGE], -row[column.CURRENT]
            self._label, factor = unit_for(watched, None)
            reading = {"voltage_V": volts, "current_A": amps, "power_W": volts * amps}
            value = factor * reading[watched]
        else:
            self._label, value = column.STAGE, row[column.STAGE]
        self._rows.append((row[column.TIME], value))
        if len(self._rows) > _MOST_ROWS:
            self._rows, self._stride = self._rows[::2], 2 * self._stride

    def show_course(self) -> None:
        if self._rows:
            time, values = np.array(self._rows).T
            self.course.show_panel(
                Panel("Time (s)", self._label, [Series("", time, values, "line", BLUE)])
            )
            self.course.show()
