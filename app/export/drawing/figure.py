"""One chart as a figure, by matplotlib."""

import functools
import io
import math
import re
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure

from ...views import GREY, Chart, Panel, Series, printable, shortened
from .workers import Format

_SUPERSCRIPT = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_FOR_OTHER_SCRIPTS = ("Noto Sans CJK SC", "Noto Sans CJK JP", "Microsoft YaHei", "Arial Unicode MS")
_PALE = "#EEEEEE"
_CHARACTER, _LINE, _EDGE, _BESIDE = 0.075, 0.15, 0.1, 1.25
"""In inches: a digit's width, a line's height, the gap to the paper's edge, and a legend's width."""
_STYLE: dict[Any, Any] = {
    "font.size": 8.5,
    "text.parse_math": False,  # a label's $ is a dollar sign
    "svg.fonttype": "none",  # text stays text, to be searched and edited
    "svg.hashsalt": "diodelab",
    "pdf.fonttype": 42,
    "axes.titley": 1.0,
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
            figure = Figure((4.2, 3.1 + 0.9 * (count - 1)))
            ratios = [2.6] + [1] * (count - 1)
            grid = figure.subplots(count, sharex=True, squeeze=False, height_ratios=ratios)
        else:
            rows = len(chart.panels[0].rows)
            size = 4.2 if count == 1 else 8.4, 0.9 + 0.22 * rows if rows else 3.1
            figure = Figure(size)
            grid = figure.subplots(1, count, squeeze=False)
        for axes, panel in zip(grid.flat, chart.panels, strict=True):
            _fill(axes, panel)
        for axes in grid.flat[:-1] if chart.stacked else ():
            axes.set_xlabel("")
        _arrange(figure, chart)
        file = io.BytesIO()
        undated = (
            {"Date": None, "Creator": None} if file_format == "svg" else {"CreationDate": None}
        )
        figure.savefig(file, format=file_format, metadata=undated)
    if file_format == "pdf":
        return file.getvalue()
    # A reader without matplotlib's font is to get a sans-serif one, not the browser's default.
    return re.sub(rb"(style=\"[^\"]*?'DejaVu Sans')", rb"\1, Verdana, sans-serif", file.getvalue())


def _arrange(figure: Figure, chart: Chart) -> None:
    """Margins from the lengths of the labels: matplotlib's own layout takes longer than the drawing."""
    width, height = figure.get_size_inches()
    pairs = list(zip(figure.axes, chart.panels, strict=True))
    ticks = [_tick_width(axes.yaxis) for axes in figure.axes]
    if chart.stacked:
        ticks = [max(ticks)] * len(ticks)
    lines = [len(panel.y_label.splitlines()) for panel in chart.panels]
    margins = [tick + _LINE * count + _EDGE for tick, count in zip(ticks, lines, strict=True)]
    left, between = (max(margins), 0) if chart.stacked else (margins[0], max(margins[1:] or [0]))
    right = 1.5 * _EDGE + _BESIDE * chart.panels[-1].legend_beside
    columns = 1 if chart.stacked else len(pairs)
    across = (width - left - right - (between + _EDGE) * (columns - 1)) / columns
    figure.subplots_adjust(
        left=left / width,
        right=1 - right / width,
        bottom=(2.4 * _LINE + _EDGE) / height,
        top=1 - 1.6 * _EDGE / height,
        wspace=(between + _EDGE) / across,
        hspace=0.07,
    )
    for (axes, _), tick in zip(pairs, ticks, strict=True):
        axes.yaxis.set_label_coords(-tick / across, 0.5)
        axes.xaxis.set_label_coords(0.5, -1.5 * _LINE / (axes.get_position().height * height))


def _tick_width(axis: Axis) -> float:
    """In inches, with the gaps on both sides."""
    low, high = sorted(axis.get_view_interval())
    places = list(axis.get_majorticklocs())
    labels = zip(places, axis.get_major_formatter().format_ticks(places), strict=True)
    longest = max((len(text) + 0.5 for place, text in labels if low <= place <= high), default=0)
    return _CHARACTER * longest + 0.06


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
        axes.axvspan(*panel.shaded, color=_PALE, zorder=0, linewidth=0)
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
        named_rows = panel.rows if axes is axes.figure.axes[0] else []
        axes.set_yticks(range(len(named_rows)), named_rows)
        axes.hlines(
            range(len(panel.rows)),
            0,
            1,
            _PALE,
            linewidth=0.6,
            zorder=0,
            transform=axes.get_yaxis_transform(),
        )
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
    if high < 100 * low:
        even, steps = ticker.MaxNLocator(most // 2 + 1), ticker.LogLocator(subs=(1, 2, 5))
        axis.set_major_locator(even if high < 10 * low else steps)
        axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: f"{value:.4g}"))
    else:
        axis.set_major_locator(ticker.LogLocator(numticks=most))
        axis.set_major_formatter(
            ticker.FuncFormatter(
                lambda v, _: "10" + str(round(math.log10(v))).translate(_SUPERSCRIPT)
            )
        )
    axis.set_minor_locator(ticker.NullLocator())
