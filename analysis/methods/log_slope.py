"""`log-slope`: n and I0 from the straight regions of ln I against V, and the local ideality."""

import numpy as np

from ..core import (
    Array,
    Curve,
    LinearFit,
    NotApplicable,
    Plot,
    Result,
    Trace,
    Window,
    linear_fit,
    polynomial_design,
    put_saturation_current,
    require_kind,
    straight_stretch,
)
from ..fitting import implausible_ideality

_STRAIGHT_WITHIN = 0.004
_LEAST_RISE = 1.5
"""A straight region spans at least this much of ln I: a factor of 4.5 in the current."""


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
    # Below a few kT/q the "− 1" of the diode law bends the line.
    clear = (voltage > 4 * thermal) & (current > 3 * noise)
    voltage, logarithm, error = (
        voltage[clear],
        np.log(current[clear]),
        noise[clear] / current[clear],
    )
    if len(voltage) < 5:
        raise NotApplicable("fewer than 5 forward points stand clear of the noise")
    result = Result("log-slope", warnings=curve.caveats(), curves=[0])
    design, tolerance = polynomial_design(voltage, 1), np.hypot(error, _STRAIGHT_WITHIN)
    regions = (
        _straight_regions(voltage, logarithm, tolerance)
        if window is None
        else [_rows(voltage, window)]
    )
    lines = [linear_fit(design, logarithm, tolerance, rows) for rows in regions]
    lines.sort(key=lambda line: -line.coefficients[1])
    if not lines or not lines[0].coefficients[1] > 0:
        raise NotApplicable("ln I against V has no straight, rising region")
    if len(lines) > 1 and not lines[1].coefficients[1] < 0.85 * lines[0].coefficients[1]:
        lines = lines[:1]
    traces = [Trace("measured", voltage, current[clear])]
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


def _rows(voltage: Array, window: Window) -> np.ndarray:
    rows = ((voltage >= window[0]) & (voltage <= window[1])).nonzero()[0]
    if len(rows) < 3:
        raise NotApplicable(f"fewer than 3 usable points lie in the window {window} V")
    return rows


def _straight_regions(voltage: Array, logarithm: Array, tolerance: Array) -> list[np.ndarray]:
    """The straight run that spans most of ln I, and the best one beside it."""

    def best_in(rows: np.ndarray) -> np.ndarray:
        found = straight_stretch(
            voltage[rows], logarithm[rows], tolerance[rows], 4, logarithm[rows]
        )
        return rows[:0] if found is None else rows[found]

    def rise(rows: np.ndarray) -> float:
        return float(logarithm[rows[-1]] - logarithm[rows[0]]) if len(rows) else 0.0

    first = best_in(np.arange(len(voltage)))
    if not len(first):
        return []
    second = max(
        best_in(np.arange(first[0])), best_in(np.arange(first[-1] + 1, len(voltage))), key=rise
    )
    return [first, second] if rise(second) > _LEAST_RISE else [first]


def _parasitics(curve: Curve, voltage: Array, logarithm: Array, line: LinearFit) -> list[str]:
    """Whether the region is short, bent, or carries shunt current."""
    found, middle = [], line.rows[len(line.rows) // 2]
    if line.scatter > 2 or np.ptp(logarithm[line.rows]) < _LEAST_RISE:
        found.append("ln I is straight over less than a factor of 4.5 in the current")
    all_voltages, currents, _ = curve.merged
    near = np.argsort(np.abs(all_voltages))[:4]
    shunt = np.ptp(currents[near]) / np.ptp(all_voltages[near])
    if (share := shunt * voltage[middle] / np.exp(logarithm[middle])) > 0.02:
        found.append(f"the shunt carries about {min(share, 1):.0%} of the current there")
    return [f"n is too high if Rs or the shunt matter: {' and '.join(found)}."] if found else []


def _local_ideality(
    voltage: Array, logarithm: Array, error: Array, thermal: float
) -> tuple[Array, Array]:
    """n(V) = (q/kT)·dV/d ln I, over as many steps as bring its noise near 2 %."""
    per_step = np.ptp(logarithm) / len(voltage)
    reach = int(np.clip(70 * np.median(error) / per_step, 1, max(1, len(voltage) // 6)))
    rise = logarithm[reach:] - logarithm[:-reach]
    local = (voltage[reach:] - voltage[:-reach]) / np.where(rise > 0, rise, np.nan) / thermal
    return (voltage[reach:] + voltage[:-reach]) / 2, local
