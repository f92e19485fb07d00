"""`werner`: Rs and n from the small-signal conductance of a dark or converted curve."""

from typing import NamedTuple

import numpy as np

from ..core import (
    Array,
    Curve,
    NotApplicable,
    Plot,
    Result,
    Trace,
    Window,
    copies_generator,
    line_through,
    local_polynomial,
    put_saturation_current,
    put_series_resistance,
    put_shunt,
    require_kind,
    straight_stretch,
    value_and_spread,
    with_noisy_copies,
)
from ..fitting import implausible_ideality

_STRAIGHT_WITHIN = 0.005


class WernerLine(NamedTuple):
    """a = n·kT/q [V] and Rs [Ω] for the data and its noisy copies, and the voltages fitted."""

    a: Array
    rs: Array
    window: Window
    plot: Plot
    warnings: list[str]


def werner(curve: Curve, *, window: Window | None = None) -> Result:
    """Rs and n from the line G/I = (q/nkT)·(1 − G·Rs), with G = dI/dV after the shunt is removed.

    Werner, Applied Physics A 47, 291 (1988), as used by Obereigner and Scheer, EPJ Photovoltaics
    5, 50101 (2014), §4. It assumes one diode and a constant Rs. `stepwise` applies it to the
    converted curve of a lit series.

    Args:
        curve: A dark or a converted curve.
        window: The voltages of the line, in place of the automatic ones. [V]

    Returns:
        n, rs_ohm, i0_A, gsh_S and rsh_ohm.
    """
    require_kind(curve, "dark")
    voltage, current, noise = curve.merged
    if len(voltage) < 10:
        raise NotApplicable("needs at least 10 usable voltages")
    currents = with_noisy_copies(current, noise, copies_generator())
    # Reverse bias shows the shunt alone; without it, the points nearest 0 V have to do.
    reverse = voltage < -2 * curve.thermal_voltage_V
    nearest = np.argsort(np.abs(voltage))[
        : max(3, int((np.abs(voltage) < 3 * curve.thermal_voltage_V).sum()))
    ]
    rows = reverse.nonzero()[0][::-1] if reverse.sum() >= 3 else nearest
    shunt = currents @ local_polynomial(voltage, current, noise, rows, 1, 3)[1]
    diode = currents - np.maximum(shunt, 0)[:, None] * voltage
    line = werner_line(voltage, diode, window)
    result = Result("werner", warnings=curve.caveats() + line.warnings, curves=[0])
    result.put("n", *value_and_spread(line.a / curve.thermal_voltage_V))
    fitted = (voltage >= line.window[0]) & (voltage <= line.window[1])
    junction = voltage[fitted] - line.rs[:, None] * diode[:, fitted]
    log_i0 = np.log(np.maximum(diode[:, fitted], 1e-300)) - junction / line.a[:, None]
    put_saturation_current(result, *value_and_spread(log_i0.mean(1)))
    put_series_resistance(result, *value_and_spread(line.rs))
    put_shunt(result, *value_and_spread(shunt))
    result.warnings += implausible_ideality(result.values["n"])
    result.plots["werner"] = line.plot
    return result


def werner_line(voltage: Array, diode: Array, window: Window | None) -> WernerLine:
    """Fit G/I = (1 − G·Rs)/a to currents [A] from which the shunt current has been taken.

    The first row of `diode` is the data and the others are its noisy copies.
    """
    noise = diode[1:].std(0)
    clear = (voltage > 0) & (diode[0] > 8 * noise) & (diode[0] > 0.003 * diode[0].max())
    start = len(clear) - int(np.append(clear[::-1], False).argmin())
    voltage, diode, noise = voltage[start:], np.maximum(diode[:, start:], 1e-300), noise[start:]
    if len(voltage) < 6:
        raise NotApplicable("fewer than 6 forward points stand clear of the shunt and the noise")
    logarithm = np.log(diode)
    # A wider difference beats the noise of fine steps; a logarithm keeps it exact for a diode.
    upper = slice(len(voltage) // 2, None)
    per_step = np.ptp(logarithm[0, upper]) / len(voltage[upper]) + 1e-12
    wanted = min(60 * np.median((noise / diode[0])[upper]), 0.3) / per_step
    reach = int(np.clip(wanted, 1, max(1, len(voltage) // 8)))
    centre = slice(reach, -reach)
    y = _derivative(voltage, logarithm, reach)
    x, voltage = y * diode[:, centre], voltage[centre]
    tolerance = np.hypot(y[1:].std(0), _STRAIGHT_WITHIN * y[0]) + 1e-300
    warnings = []
    if window is not None:
        rows = slice(*voltage.searchsorted([window[0], np.nextafter(window[1], np.inf)]))
        if len(voltage[rows]) < 3:
            raise NotApplicable(f"fewer than 3 usable points lie in the window {window} V")
    elif (rows := straight_stretch(x[0], y[0], tolerance, 4)) is None:
        rows = slice(-max(4, len(voltage) // 3), None)
    intercept, slope = line_through(x[:, rows], y[:, rows], 1 / tolerance[rows] ** 2)
    if not intercept[0] > 0:
        raise NotApplicable("G/I against G does not meet the axis above zero: no diode line")
    line = intercept[0] + slope[0] * x[0, rows]
    scatter = np.sqrt(np.mean(((y[0, rows] - line) / tolerance[rows]) ** 2))
    if scatter > 2 or np.ptp(x[0, rows]) < 0.35 * np.ptp(x[0]):
        warnings.append(
            "G/I against G is not straight over a useful range: Rs or n is not constant."
        )
    traces = [Trace("G/I", x[0], y[0]), Trace("line", x[0, rows], line, "line")]
    plot = Plot("G (S)", "G/I (1/V)", traces, (x[0, rows].min(), x[0, rows].max()))
    fitted = float(voltage[rows][0]), float(voltage[rows][-1])
    return WernerLine(1 / intercept, -slope / intercept, fitted, plot, warnings)


def _derivative(x: Array, y: Array, reach: int) -> Array:
    """Second-order differences over `reach` points to each side, for uneven steps too."""
    before, centre, after = slice(None, -2 * reach), slice(reach, -reach), slice(2 * reach, None)
    left, right = x[centre] - x[before], x[after] - x[centre]
    backward, forward = (y[:, centre] - y[:, before]) / left, (y[:, after] - y[:, centre]) / right
    return (backward * right + forward * left) / (left + right)
