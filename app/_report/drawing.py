"""Charts as SVG or PDF, by matplotlib."""

import functools
import io
import math
import re
import warnings
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from .._charts.spec import GREY, Chart, Panel, Series
from .._format import printable, shortened

Format = Literal["svg", "pdf"]
_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FOR_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,  # a label's $ is a dollar sign
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "svg.hashsalt": "diodelab",
    "pdf.fonttype": 42,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "xtick.direction": "in",
    "ytick.direction": "in",
    "legend.fontsize": 7.5,
    "legend.framealpha": 0.85,
    "legend.edgecolor": "none",
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.1,
}


def draw(chart: Chart, file_format: Format) -> bytes:
    """The figure, one journal column wide, or two if it has panels side by side."""
    with matplotlib.rc_context(), warnings.catch_warnings(), np.errstate(all="ignore"):
        matplotlib.rcdefaults()  # a user's own style may need LaTeX
        matplotlib.rcParams.update(_STYLE)
        matplotlib.rcParams["font.family"] = _fonts()
        warnings.simplefilter("ignore", UserWarning)  # missing glyphs, and empty log axes
        count = len(chart.panels)
        if chart.stacked:
            figure = Figure((4.2, 3.1 + 0.9 * (count - 1)), layout="tight")
            ratios = [2.6] + [1] * (count - 1)
            grid = figure.subplots(count, sharex=True, squeeze=False, height_ratios=ratios)
        else:
            rows = len(chart.panels[0].rows)
            size = 4.2 if count == 1 else 8.4, 0.9 + 0.22 * rows if rows else 3.1
            figure = Figure(size, layout="tight")
            grid = figure.subplots(1, count, sharey=bool(rows), squeeze=False)
        for axes, panel in zip(grid.flat, chart.panels, strict=True):
            _fill(axes, panel)
        for axes in grid.flat[:-1] if chart.stacked else ():
            axes.set_xlabel("")
        file = io.BytesIO()
        undated = (
            {"Date": None, "Creator": None} if file_format == "svg" else {"CreationDate": None}
        )
        figure.savefig(file, format=file_format, metadata=undated)
    if file_format == "pdf":
        return file.getvalue()
    # A reader without matplotlib's font is to get a sans-serif one, not the browser's default.
    return re.sub(rb"(style=\"[^\"]*?'DejaVu Sans')", rb"\1, Verdana, sans-serif", file.getvalue())


@functools.cache
def _fonts() -> list[str]:
    installed = set(font_manager.get_font_names())
    return ["DejaVu Sans", *(name for name in _FOR_OTHER_SCRIPTS if name in installed)]


def _fill(axes: Axes, panel: Panel) -> None:
    if panel.log_x:
        axes.set_xscale("log")
    if panel.log_y:
        axes.set_yscale("log", nonpositive="mask")
    handles = [(_plot(axes, series, bool(panel.rows)), series.name) for series in panel.series]
    if panel.shaded:
        axes.axvspan(*panel.shaded, color="#EEEEEE", zorder=0, linewidth=0)
    if panel.zero_lines:
        axes.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    if panel.x_limits:
        axes.set_xlim(panel.x_limits)
    if panel.y_limits:
        axes.set_ylim(panel.y_limits)
    for axis, is_log in ((axes.xaxis, panel.log_x), (axes.yaxis, panel.log_y)):
        if is_log:
            _decades(axis, 4 if panel.rows else 8)
    if panel.rows:
        axes.set_yticks(range(len(panel.rows)), panel.rows)
        axes.set_ylim(len(panel.rows) - 0.5, -0.5)
    if not panel.log_x and (panel.rows or len(axes.figure.axes) > 2):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(3 if panel.rows else 4))
    if named := [(handle, shortened(printable(name), 40)) for handle, name in handles if name]:
        beside: dict[str, Any] = {"loc": "center left", "bbox_to_anchor": (1, 0.5)}
        place = beside if panel.legend_beside else {"ncols": 1 + (len(named) > 8)}
        axes.legend(*zip(*named, strict=True), **place)


def _plot(axes: Axes, series: Series, along_x: bool) -> Any:
    x, y, colour, spread = series.x, series.y, series.colour, series.spread
    if series.style == "band" and spread is not None:
        return axes.fill_between(x, y - spread, y + spread, color=colour, alpha=0.25, linewidth=0)
    if series.style != "points":
        dashes, width = "--" if series.style == "dashed" else "-", 0.6 if colour == GREY else None
        return axes.plot(
            x, y, dashes, color=colour, linewidth=width, zorder=2.5 - (colour == GREY)
        )[0]
    if spread is not None:
        bars: dict[str, Any] = {"xerr" if along_x else "yerr": np.nan_to_num(spread)}
        axes.errorbar(x, y, fmt="none", ecolor=colour, elinewidth=0.9, **bars)
    few = len(x) < 25
    face = colour if few or series.marker == "." else "none"
    style: dict[str, Any] = {"markersize": 4.5 if few else 2.8, "markeredgewidth": 0.6}
    return axes.plot(
        x, y, series.marker, color=colour, markerfacecolor=face, zorder=2 + few, **style
    )[0]


def _decades(axis: Axis, most: int) -> None:
    """Labels without matplotlib's mathematical typesetting, which is off."""
    low, high = sorted(axis.get_view_interval())
    if high < 10 * low:
        axis.set_major_locator(ticker.MaxNLocator(most // 2 + 1))
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.4g}"))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=most))
        axis.set_major_formatter(
            ticker.FuncFormatter(
                lambda v, _: "10" + str(round(math.log10(v))).translate(_SUPERSCRIPT)
            )
        )
    axis.set_minor_locator(ticker.NullLocator())
