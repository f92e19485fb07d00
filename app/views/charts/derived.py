"""Charts of what the methods make of the curves. Each is None where its method did not run."""

import math
from collections.abc import Callable

import numpy as np

from ....analysis import Analysis, Result
from ....analysis.core import Plot, predict
from ....analysis.verdict import Recommendation
from ..numbers import cell_area, unit_for
from ..tables import PARAMETERS
from .scale import CurrentScale
from .spec import (
    BLACK,
    BLUE,
    GREEN,
    GREY,
    PALETTE,
    VERMILION,
    VOLTAGE,
    Chart,
    Panel,
    Series,
    padded,
)


class Group:
    """The results on one dark curve or one intensity series, by method."""

    def __init__(self, analysis: Analysis, results: list[Result], about: str) -> None:
        self.analysis, self.about = analysis, about
        self.by_method = {result.method: result for result in results}
        self.positions = max((result.curves for result in results), key=len)
        self.curve = analysis.curves[self.positions[0]]
        self.scale = CurrentScale.of([self.curve])

    def plot(self, method: str, name: str) -> Plot | None:
        return self.by_method[method].plots.get(name) if method in self.by_method else None

    def chart(self, name: str, title: str, caption: str, panels: list[Panel]) -> Chart | None:
        return Chart(name, title, self.about, caption, panels) if panels else None


def _panel(plot: Plot) -> Panel:
    """A method's own plot: points and the line through them."""
    series = [
        Series("", t.x, t.y, t.style, BLUE if t.style == "points" else VERMILION)
        for t in plot.traces
    ]
    return Panel(plot.x_label, plot.y_label, series, log_y=plot.log_y, shaded=plot.window)


def ideality(group: Group) -> Chart | None:
    if (plot := group.plot("log-slope", "ideality")) is None or not len(plot.traces[0].y):
        return None
    panel, values = _panel(plot), plot.traces[0].y
    panel.y_limits = (
        0,
        float(
            min(
                np.nanmax(values, initial=1) * 1.1, 3 * np.nanmin(values[values > 0], initial=9) + 1
            )
        ),
    )
    caption = "n from the local slope of ln I. The shunt raises it at low voltage, and Rs at high."
    return group.chart("ideality", "Local ideality", caption, [panel])


def collection(group: Group) -> Chart | None:
    series, caption, means = [], [], [np.array([1.0])]
    if plot := group.plot("collection", "eta"):
        *pairs, mean = plot.traces
        series += [
            Series("pairs of curves" * (not k), t.x, t.y, "line", GREY) for k, t in enumerate(pairs)
        ]
        series.append(Series("their mean", mean.x, mean.y, "points", BLUE))
        means.append(mean.y)
        caption.append("The pairs are drawn against the terminal voltage, and Rs distorts them.")
    if joint := group.by_method.get("joint"):
        voltage, eta, sigma = (joint.arrays[name] for name in ("voltage_V", "eta", "eta_sigma"))
        name = "joint fit ± 2σ" + " (fails its self-tests)" * ("failed self-test" in joint.doubts)
        series.append(Series("", voltage, eta, "band", VERMILION, spread=2 * sigma))
        series.append(Series(name, voltage, eta, "line", VERMILION))
        means.append(eta)
        caption.append("The joint fit is drawn against the junction voltage.")
    limits = padded(np.clip(np.concatenate([*means, [0.9, 1.1]]), -0.3, 1.5))
    panels = [Panel(VOLTAGE, "Collection efficiency η", series, y_limits=limits)] * bool(series)
    return group.chart("collection", "Collection efficiency η(V)", " ".join(caption), panels)


def converted(group: Group) -> Chart | None:
    panels, factor = [], group.scale.factor(group.curve)
    for method, words in (("stepwise", "with η"), ("shifting", "without η")):
        if plot := group.plot(method, "converted"):
            dark, suns, line = plot.traces
            series = [
                Series(f"converted dark, {words}", dark.x, dark.y * factor, "points", BLUE),
                Series("suns-Voc line", line.x, line.y * factor, "dashed", BLACK),
                Series(f"suns-Voc, {words}", suns.x, suns.y * factor, "points", VERMILION, "s"),
            ]
            top = max(dark.y.max(), suns.y.max()) * factor
            limits = {"x_limits": (0, 1.03 * dark.x.max()), "y_limits": (top / 3e3, 2 * top)}
            panels.append(Panel(VOLTAGE, group.scale.label(""), series, log_y=True, **limits))
    caption = "Where the conversion holds, the curve follows the suns-Voc line until Rs bends it."
    return group.chart("converted-dark", "Converted dark curve against suns-Voc", caption, panels)


def suns_voc(group: Group) -> Chart | None:
    plot = None if group.plot("shifting", "converted") else group.plot("suns-voc", "suns-voc")
    caption = "The slope gives n, free of series resistance."
    return group.chart("suns-voc", "Suns-Voc", caption, [_panel(plot)] if plot else [])


def werner(group: Group) -> Chart | None:
    own = group.plot("werner", "werner")
    if (plot := own or group.plot("stepwise", "werner")) is None:
        return None
    panel = _panel(plot)
    panel.y_limits = 0, 1.3 * float(plot.traces[1].y.max())
    panel.x_limits = 0, 1.05 * float(np.nanmax(plot.traces[0].x))
    caption = "G is dI/dV. The line, fitted in the shaded range, meets the axes at q/nkT and 1/Rs."
    title = "Werner plot" + ("" if own else " of the converted curve")
    return group.chart("werner", title, caption, [panel])


def slopes(group: Group) -> Chart | None:
    panels = [_panel(plot) for name in ("eq14", "eq10") if (plot := group.plot("slopes", name))]
    caption = (
        "After Khan, Singh and Husain. Both lines meet the axis at Rs; the slopes give n and I0."
    )
    return group.chart("slopes", "Straight lines of the slope method", caption, panels)


def against_intensity(group: Group, chosen: Result) -> Chart | None:
    analysis = group.analysis
    positions = [k for k in group.positions if analysis.figures[k].ff > 0]
    if len(positions) < 2:
        return None
    positions.sort(key=lambda k: analysis.figures[k].isc_A)
    figures = [analysis.figures[k] for k in positions]
    isc, x = (
        np.array([getattr(f, name) for f in figures]) for name in ("isc_A", "irradiance_W_m2")
    )
    label = "Irradiance (W/m²)"
    if not np.isfinite(x).all():
        x, label = 1e3 * isc * group.scale.factor(group.curve), group.scale.label(name="{}sc")
    predicted = np.array([predict(chosen, analysis.curves[k]) for k in positions]).T
    panels = []
    for name, key, values in zip(("voc_V", "ff"), ("voc", "ff"), predicted, strict=True):
        unit = unit_for(name, None)
        y = np.array([[getattr(f, name), f.sigmas.get(name, 0)] for f in figures]).T * unit.factor
        series = [Series("measured", x, y[0], "points", BLACK, spread=y[1])]
        if chosen.method != "slopes":
            series.append(Series(chosen.method, x, values * unit.factor, "line", BLUE))
        lines = plot.traces[1:] if (plot := group.plot("slopes", key)) else []
        for trace, colour in zip(lines, PALETTE[1:], strict=False):
            place = np.interp(trace.x, isc, x)
            series.append(
                Series(f"slopes {trace.name}", place, trace.y * unit.factor, "dashed", colour)
            )
        panels.append(Panel(label, unit.heading, series, log_x=bool(x.max() > 20 * x.min())))
    panels[0].series = [series._replace(name="") for series in panels[0].series]
    panels[1].legend_beside = True
    caption = "Lines are what each set of parameters predicts from the curve's own Isc."
    return group.chart("intensity", "Voc and FF against intensity", caption, panels)


def methods_compared(group: Group, one: Recommendation) -> Chart | None:
    results = [group.analysis.results[row.result] for row in one.compared]
    if len(results) < 2:
        return None
    names, panels = [r.method + "*" * bool(r.warnings) for r in results], []
    for name in PARAMETERS:
        unit = unit_for(name, cell_area(group.curve))
        found = [
            (math.nan, 0.0)
            if name in r.limits
            else (r.values.get(name, math.nan), r.sigmas.get(name, 0.0))
            for r in results
        ]
        values, sigmas = np.array(found).T * unit.factor
        values[~np.isfinite(values) | (values <= 0)] = np.nan
        if np.isnan(values).all():
            continue
        rows, sigmas = np.arange(len(results), dtype=float), np.nan_to_num(sigmas, posinf=0)
        series = [
            Series("", np.full(2, values[0]), np.array([-0.5, len(rows) - 0.5]), "dashed", GREY),
            Series("", values[1:], rows[1:], "points", BLUE, spread=sigmas[1:]),
            Series("", values[:1], rows[:1], "points", VERMILION, "D", sigmas[:1]),
        ]
        log = bool(np.nanmax(values) > 100 * np.nanmin(values))
        panels.append(Panel(unit.heading, "", series, log_x=log, rows=names))
    caption = (
        "The diamond is recommended. Bars are ±1σ; * marks a warning. Mere limits are not drawn."
    )
    return group.chart("methods", "Methods compared", caption, panels)


def arrhenius(group: Group) -> Chart | None:
    panels = []
    for name in ("arrhenius", "n", "voc"):
        if plot := group.plot("arrhenius", name):
            panels.append(panel := _panel(plot))
            if name == "n":
                sigma = group.by_method["arrhenius"].arrays["n_sigma"]
                panel.series = [panel.series[0]._replace(spread=sigma, colour=GREEN)]
    caption = "The slope against 1/kT is −Ea. Voc, where it was measured, meets 0 K near Ea/q."
    return group.chart("arrhenius", "Arrhenius plot", caption, panels)


OF_A_GROUP: tuple[Callable[[Group], Chart | None], ...] = (
    ideality,
    collection,
    werner,
    suns_voc,
    converted,
    slopes,
)
