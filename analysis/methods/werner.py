"""`werner`: Rs and n from the small-signal conductance of a dark or converted curve."""

from typing import NamedTuple

import numpy as np

from ..core import (
    Array,
    Curve,
    NotApplicable,
    Plot,
    Result,
    Rows,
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
from .budgeting import budgeted

_LEAST_VOLTAGES, _LEAST_FORWARD = 10, 6  # for the shunt, the derivative and a line through it
_LEAST_ON_LINE = 4  # so that it can be seen to be straight
_REVERSE_KT, _NEAR_ZERO_KT = -2, 3  # voltages in kT/q at which the diode carries next to nothing
_ABOVE_NOISE = 8  # a logarithm's derivative needs a current this far above its noise
_LEAST_SHARE = 0.003  # of the largest current; below it lie the shunt's remains and other diodes
_WANTED_RISE, _LARGEST_RISE = 60, 0.3  # of ln I in a difference: in its errors, and at most
_STRAIGHT_WITHIN = 0.005  # of G/I; no real cell follows the line more exactly
_BENT_SCATTER = 2  # in units of that tolerance
_USEFUL_RANGE = 0.35  # of the span of G; a shorter line does not reach either axis reliably


class WernerLine(NamedTuple):
    """a = n·kT/q [V] and Rs [Ω] for the data and its noisy copies, and the voltages fitted."""

    a: Array
    rs: Array
    window: Window
    plot: Plot
    warnings: list[str]


@budgeted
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
    if len(voltage) < _LEAST_VOLTAGES:
        raise NotApplicable(f"needs at least {_LEAST_VOLTAGES} usable voltages")
    currents = with_noisy_copies(current, noise, copies_generator())
    rows = _shunt_rows(voltage, curve.thermal_voltage_V)
    shunt = currents @ local_polynomial(voltage, current, noise, rows, degree=1, smallest=3)[1]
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


def _shunt_rows(voltage: Array, thermal: float) -> Rows:
    """Reverse bias shows the shunt alone; without it, the points nearest 0 V have to do."""
    reverse = (voltage < _REVERSE_KT * thermal).nonzero()[0]
    if len(reverse) >= 3:
        return reverse[::-1]
    near_zero = int((np.abs(voltage) < _NEAR_ZERO_KT * thermal).sum())
    return np.argsort(np.abs(voltage))[: max(3, near_zero)]


def werner_line(voltage: Array, diode: Array, window: Window | None) -> WernerLine:
    """Fit G/I = (1 − G·Rs)/a to currents [A] from which the shunt current has been taken.

    The first row of `diode` is the data and the others are its noisy copies.
    """
    noise = diode[1:].std(0)
    floor = np.maximum(_ABOVE_NOISE * noise, _LEAST_SHARE * diode[0].max())
    clear = (voltage > 0) & (diode[0] > floor)
    unclear = (~clear).nonzero()[0]
    start = unclear[-1] + 1 if len(unclear) else 0
    voltage, diode, noise = voltage[start:], np.maximum(diode[:, start:], 1e-300), noise[start:]
    if len(voltage) < _LEAST_FORWARD:
        raise NotApplicable(
            f"fewer than {_LEAST_FORWARD} forward points stand clear of the shunt and the noise"
        )
    logarithm = np.log(diode)
    # A wider difference beats the noise of fine steps; a logarithm keeps it exact for a diode.
    upper = slice(len(voltage) // 2, None)
    per_step = np.ptp(logarithm[0, upper]) / len(voltage[upper]) + 1e-12
    wanted = min(_WANTED_RISE * np.median((noise / diode[0])[upper]), _LARGEST_RISE) / per_step
    reach = int(np.clip(wanted, 1, max(1, len(voltage) // 8)))
    centre = slice(reach, -reach)
    y = _derivative(voltage, logarithm, reach)  # G/I
    x = y * diode[:, centre]  # G
    voltage = voltage[centre]
    tolerance = np.hypot(y[1:].std(0), _STRAIGHT_WITHIN * y[0]) + 1e-300
    warnings = []
    if window is not None:
        rows = slice(*voltage.searchsorted([window[0], np.nextafter(window[1], np.inf)]))
        if len(voltage[rows]) < 3:
            raise NotApplicable(f"fewer than 3 usable points lie in the window {window} V")
    else:
        top_third = slice(-max(_LEAST_ON_LINE, len(voltage) // 3), None)
        rows = straight_stretch(x[0], y[0], tolerance, _LEAST_ON_LINE) or top_third
    intercept, slope = line_through(x[:, rows], y[:, rows], 1 / tolerance[rows] ** 2)
    if not intercept[0] > 0:
        raise NotApplicable("G/I against G does not meet the axis above zero: no diode line")
    line = intercept[0] + slope[0] * x[0, rows]
    scatter = np.sqrt(np.mean(((y[0, rows] - line) / tolerance[rows]) ** 2))
    if scatter > _BENT_SCATTER or np.ptp(x[0, rows]) < _USEFUL_RANGE * np.ptp(x[0]):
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
