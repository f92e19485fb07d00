"""Charts of what was measured: curves with their fits, scans, holds, and a batch's figures."""

from collections.abc import Sequence

import numpy as np

from ....analysis import Analysis, Result
from ....analysis.core import Array, Hold
from ..numbers import cell_area, unit_for
from ..tables import subject
from .scale import CurrentScale
from .spec import BLUE, GREY, MARKERS, VERMILION, VOLTAGE, Chart, Panel, Series, colours, padded

_MOST_NAMED, _MOST_POINTS = 12, 600
Fits = dict[int, tuple[str, Array, Array]]
"""By a curve's position: the method, and the voltage [V] and fitted current [A] of its points."""


def best_fits(analysis: Analysis) -> Fits:
    """The recommended fit of each curve; failing that the joint fit, or else one diode."""
    chosen = [analysis.results[one.result] for one in analysis.recommended]
    joint = [r for r in analysis.results if r.method == "joint" and not r.doubts]
    single = [r for r in analysis.results if r.method == "one-diode"]
    fits: Fits = {}
    for result in (r for r in (*single, *joint, *chosen) if "not steady" not in r.doubts):
        if result.method == "joint":
            for position, trace in zip(
                result.curves, result.plots["residuals"].traces, strict=True
            ):
                measured = analysis.curves[position].usable.current
                fits[position] = result.method, trace.x, measured + trace.y
        elif len(result.curves) == 1 and "fit" in result.plots:
            trace = result.plots["fit"].traces[1]
            fits[result.curves[0]] = result.method, trace.x, trace.y
    return fits


def curves_chart(
    analysis: Analysis, positions: Sequence[int], fits: Fits, about: str, *, log: bool
) -> Chart:
    """Curves with their fits, and the residuals below them."""
    curves = [analysis.curves[position] for position in positions]
    scale, unit = CurrentScale.of(curves), 1.0 if log else 1e3
    points, lines, residuals, methods, left_out = [], [], [], {}, False
    for index, (position, colour) in enumerate(zip(positions, colours(len(curves)), strict=True)):
        curve, marker = curves[index], MARKERS[index % len(MARKERS)]
        voltage, current, rows = curve.usable
        factor, thin = unit * scale.factor(curve), slice(None, None, len(rows) // _MOST_POINTS + 1)
        shown = np.abs if log else np.asarray
        named = len(curves) <= _MOST_NAMED or index in (0, len(curves) - 1)
        name = curve.label * named
        points.append(
            Series(name, voltage[thin], shown(current[thin]) * factor, "points", colour, marker)
        )
        unused = np.setdiff1d(np.flatnonzero(np.abs(curve.current) < 1e30), rows)[thin]
        if len(unused := unused[np.abs(curve.voltage[unused]) < 1e30]):
            y = shown(curve.current[unused]) * factor
            points.append(
                Series("left out" * (not left_out), curve.voltage[unused], y, "points", GREY, "x")
            )
            left_out = True
        if position in fits:
            method, x, fitted = fits[position]
            methods[method] = None
            lines.append(Series("", x[thin], shown(fitted[thin]) * factor, "line", colour))
            measured = current if len(x) == len(voltage) else np.interp(x, voltage, current)
            # Relative residuals mean nothing where the current passes through zero.
            clear = np.where(np.abs(x) > 0.003 * np.ptp(x), np.abs(measured), np.nan)
            miss = (measured - fitted) * (
                100 / np.where(clear > 0, clear, np.nan) if log else factor
            )
            residuals.append(Series("", x[thin], miss[thin], "points", colour, marker))
    label = scale.label("", "|{}|") if log else scale.label()
    main = Panel(VOLTAGE, label, points + lines, log_y=log, zero_lines=not log)
    if log:
        main.y_limits = _log_limits(points)
    elif any(curve.kind == "light" for curve in curves):
        main.y_limits = _power_quadrant(points)
    panels = [main]
    if residuals:
        label = "Data − fit\n(%)" if log else f"Data − fit\n(mA{scale.suffix})"
        misses = np.concatenate([series.y for series in residuals])
        # An offset makes a few relative residuals huge, where the current passes through zero.
        limits = padded(np.clip(misses, -100, 100)) if log else None
        panels.append(Panel(VOLTAGE, label, residuals, y_limits=limits, zero_lines=True))
    caption = "Points are measured" + (
        f"; lines are the fit ({', '.join(methods)})." if methods else "."
    )
    if len(curves) > _MOST_NAMED:
        caption += f" The colours run through the {len(curves)} curves in order."
    if log:
        return Chart("dark", "Dark curve" + "s" * (len(curves) > 1), about, caption, panels, True)
    return Chart("jv", f"{scale.symbol}-V under light", about, caption, panels, True)


def _power_quadrant(points: list[Series]) -> tuple[float, float] | None:
    """Limits that keep a steep forward branch or a breakdown from flattening the rest."""
    values = np.concatenate([series.y for series in points])
    forward = np.concatenate([series.y[series.x >= -0.05] for series in points])
    if not len(forward) or (deepest := -forward.min()) <= 0:
        return None
    return padded(np.clip(values, -1.5 * deepest, deepest), 0.05)


def _log_limits(points: list[Series]) -> tuple[float, float] | None:
    """Limits that leave out the reading at 0 V, which is only noise."""
    away = [s.y[np.abs(s.x) > 0.003 * np.ptp(s.x)] for s in points if len(s.x)]
    values = np.concatenate([np.empty(0), *away])
    values = values[values > 0]
    return (values.min() / 3, values.max() * 3) if len(values) else None


def hysteresis_chart(analysis: Analysis, result: Result) -> Chart:
    curve = analysis.curves[result.curves[0]]
    scale = CurrentScale.of([curve])
    factor, (reverse, forward) = 1e3 * scale.factor(curve), result.plots["scans"].traces
    series = [
        Series("reverse (from Voc)", reverse.x, reverse.y * factor, "line", BLUE),
        Series("forward (towards Voc)", forward.x, forward.y * factor, "dashed", VERMILION),
    ]
    panel = Panel(VOLTAGE, scale.label(), series, y_limits=_power_quadrant(series), zero_lines=True)
    caption = f"The hysteresis index is {result.values['hysteresis_index']:.1%}"
    caption += f" at {rate:.3g} V/s." if (rate := result.values.get("rate_V_s")) else "."
    return Chart("hysteresis", "Hysteresis", subject(analysis, result), caption, [panel])


def hold_chart(hold: Hold) -> Chart:
    time = hold.course["time_s"]
    time, label = (time / 3600, "Time (h)") if time[-1] > 7200 else (time, "Time (s)")
    panels = []
    for name in (hold.watched, *(["voltage_V"] if hold.mode == "tracking" else [])):
        unit = unit_for(name, hold.area_cm2)
        series = [Series("", time, hold.course[name] * unit.factor, "line", BLUE)]
        if name == hold.watched:
            level = np.full(2, hold.values[name] * unit.factor)
            series.append(Series("quoted value", time[[0, -1]], level, "dashed", VERMILION))
        panels.append(Panel(label, unit.heading, series))
    title = "Maximum-power-point tracking" if hold.mode == "tracking" else "Hold"
    caption = "The quoted value is the mean of the last tenth of the time."
    return Chart(
        "tracking" if hold.mode == "tracking" else "hold", title, hold.label, caption, panels, True
    )


def batch_chart(analysis: Analysis) -> Chart | None:
    """The figures of many lit curves, in the order of the table."""
    lit = [
        pair for pair in zip(analysis.curves, analysis.figures, strict=True) if pair[1].isc_A > 0
    ]
    if not lit:
        return None
    per_area, numbers, panels = all(cell_area(c) for c, _ in lit), np.arange(1.0, len(lit) + 1), []
    for name in ("voc_V", "isc_A", "ff"):
        values = [
            getattr(f, name) * unit_for(name, c.area_cm2 if per_area else None).factor
            for c, f in lit
        ]
        series = Series("", numbers, np.array(values), "points", BLUE, ".")
        panels.append(
            Panel("Lit curve, in order", unit_for(name, per_area or None).heading, [series])
        )
    return Chart("overview", "All lit curves", "", "One point for each curve.", panels)
