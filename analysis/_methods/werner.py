"""`werner`: Rs and n from the small-signal conductance of a dark or converted curve."""

from typing import NamedTuple

import numpy as np

from .._model import Array
from .._regression import line_through, straight_stretch
from .._result import NotApplicable, Plot, Trace

Window = tuple[float, float]
_STRAIGHT_WITHIN = 0.005


class WernerLine(NamedTuple):
    """a = n·kT/q [V] and Rs [Ω] for the data and its noisy copies, and the voltages fitted."""

    a: Array
    rs: Array
    window: Window
    plot: Plot
    warnings: list[str]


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
