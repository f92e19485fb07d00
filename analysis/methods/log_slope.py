"""`log-slope`: n and I0 from the straight regions of ln I against V, and the local ideality."""

import numpy as np

from ..core import (
    SIGNIFICANT_SIGMAS,
    Array,
    Curve,
    LinearFit,
    NotApplicable,
    Plot,
    Result,
    Rows,
    Trace,
    Window,
    linear_fit,
    polynomial_design,
    put_saturation_current,
    require_kind,
    straight_stretch,
)
from ..fitting import implausible_ideality
from .budgeting import budgeted

_LOWEST_KT = 4  # below a few kT/q the "− 1" of the diode law bends the line
_LEAST_POINTS, _LEAST_IN_REGION = 5, 4  # so that a line can be seen to be straight
_STRAIGHT_WITHIN = 0.004  # of the current; no real cell is more exactly exponential
_BENT_SCATTER = 2  # in units of that tolerance
_DISTINCT_SLOPE = 0.85  # a second region is another diode if its slope is below this share
_SHUNT_MATTERS = 0.02  # of the current; it raises n by about as much
_LOCAL_RISE = 70  # errors of ln I: over this rise, the noise of n is √2/70, or 2 %
_LEAST_RISE = 1.5
"""A straight region spans at least this much of ln I: a factor of 4.5 in the current."""


@budgeted
def log_slope(curve: Curve, *, window: Window | None = None) -> Result:
    """n and I0 from the straight regions of ln I against V of a dark curve.

    The textbook method. It assumes that neither the shunt nor Rs matters in the region; both
    raise n, and a warning says when they do.

    Args:
        curve: A dark curve.
        window: The voltages of the line, in place of the automatic regions. [V]

    Returns:
        n and i0_A of the steepest region, n2 and i02_A of a second one if there is one, and the
        arrays voltage_V and local_n.
    """
    require_kind(curve, "dark")
    voltage, current, noise = curve.merged
    thermal = curve.thermal_voltage_V
    clear = (voltage > _LOWEST_KT * thermal) & (current > SIGNIFICANT_SIGMAS * noise)
    voltage, current, noise = voltage[clear], current[clear], noise[clear]
    if len(voltage) < _LEAST_POINTS:
        raise NotApplicable(f"fewer than {_LEAST_POINTS} forward points stand clear of the noise")
    logarithm, error = np.log(current), noise / current
    result = Result("log-slope", warnings=curve.caveats(), curves=[0])
    design, tolerance = polynomial_design(voltage, 1), np.hypot(error, _STRAIGHT_WITHIN)
    if window is None:
        regions = _straight_regions(voltage, logarithm, tolerance)
    else:
        regions = [_window_rows(voltage, window)]
    lines = [linear_fit(design, logarithm, tolerance, rows) for rows in regions]
    lines.sort(key=lambda line: -line.coefficients[1])
    if not lines or not lines[0].coefficients[1] > 0:
        raise NotApplicable("ln I against V has no straight, rising region")
    if len(lines) > 1 and not lines[1].coefficients[1] < _DISTINCT_SLOPE * lines[0].coefficients[1]:
        lines = lines[:1]
    traces = [Trace("measured", voltage, current)]
    for line, (n_name, i0_name) in zip(lines, (("n", "i0_A"), ("n2", "i02_A")), strict=False):
        rate, sigma = line.at([0, 1])
        result.put(n_name, 1 / rate / thermal, sigma / rate**2 / thermal)
        put_saturation_current(result, *line.at([1, 0]), i0_name)
        traces.append(
            Trace(n_name, voltage[line.rows], np.exp(design @ line.coefficients)[line.rows], "line")
        )
    ends = voltage[lines[0].rows[[0, -1]]]
    result.plots["log-slope"] = Plot(
        "Voltage (V)", "Current (A)", traces, (ends[0], ends[1]), log_y=True
    )
    result.warnings += implausible_ideality(result.values["n"])
    result.warnings += _parasitics(curve, voltage, logarithm, lines[0])
    middle, local_n = _local_ideality(voltage, logarithm, error, thermal)
    result.arrays.update(voltage_V=middle, local_n=local_n)
    result.plots["ideality"] = Plot(
        "Voltage (V)", "Local ideality", [Trace("n(V)", middle, local_n)]
    )
    return result


def _window_rows(voltage: Array, window: Window) -> Rows:
    rows = ((voltage >= window[0]) & (voltage <= window[1])).nonzero()[0]
    if len(rows) < 3:
        raise NotApplicable(f"fewer than 3 usable points lie in the window {window} V")
    return rows


def _straight_regions(voltage: Array, logarithm: Array, tolerance: Array) -> list[Rows]:
    """The straight run that spans most of ln I, and the best one beside it."""

    def best_in(rows: Rows) -> Rows:
        found = straight_stretch(
            voltage[rows], logarithm[rows], tolerance[rows], _LEAST_IN_REGION, logarithm[rows]
        )
        return rows[:0] if found is None else rows[found]

    def rise(rows: Rows) -> float:
        return float(logarithm[rows[-1]] - logarithm[rows[0]]) if len(rows) else 0.0

    first = best_in(np.arange(len(voltage)))
    if not len(first):
        return []
    below = best_in(np.arange(first[0]))
    above = best_in(np.arange(first[-1] + 1, len(voltage)))
    second = max(below, above, key=rise)
    return [first, second] if rise(second) > _LEAST_RISE else [first]


def _parasitics(curve: Curve, voltage: Array, logarithm: Array, line: LinearFit) -> list[str]:
    """Whether the region is short, bent, or carries shunt current."""
    found = []
    middle = line.rows[len(line.rows) // 2]
    if line.scatter > _BENT_SCATTER or np.ptp(logarithm[line.rows]) < _LEAST_RISE:
        found.append("ln I is straight over less than a factor of 4.5 in the current")
    all_voltages, currents, _ = curve.merged
    near = np.argsort(np.abs(all_voltages))[:4]
    shunt = np.ptp(currents[near]) / np.ptp(all_voltages[near])
    share = shunt * voltage[middle] / np.exp(logarithm[middle])
    if share > _SHUNT_MATTERS:
        found.append(f"the shunt carries about {min(share, 1):.0%} of the current there")
    return [f"n is too high if Rs or the shunt matter: {' and '.join(found)}."] if found else []


def _local_ideality(
    voltage: Array, logarithm: Array, error: Array, thermal: float
) -> tuple[Array, Array]:
    """n(V) = (q/kT)·dV/d ln I, over as many steps as bring its noise near 2 %."""
    per_step = np.ptp(logarithm) / len(voltage)
    reach = int(np.clip(_LOCAL_RISE * np.median(error) / per_step, 1, max(1, len(voltage) // 6)))
    rise = logarithm[reach:] - logarithm[:-reach]
    local = (voltage[reach:] - voltage[:-reach]) / np.where(rise > 0, rise, np.nan) / thermal
    return (voltage[reach:] + voltage[:-reach]) / 2, local
