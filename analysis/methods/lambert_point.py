"""`lambert-point`: n from single points of a dark curve, the other parameters being known."""

from collections.abc import Sequence

import numpy as np

from ..core import (
    SIGNIFICANT_SIGMAS,
    Array,
    Curve,
    NotApplicable,
    Plot,
    Result,
    Trace,
    copies_generator,
    require_kind,
    value_and_spread,
    with_noisy_copies,
)
from .budgeting import budgeted
from .one_diode import fit_one_diode

# The diode dominates where the current is well above the noise and the shunt's, and Rs takes little.
_ABOVE_NOISE, _ABOVE_SHUNT, _LARGEST_DROP = 5, 2, 0.3
_DEFAULT_QUANTILES = [0.2, 0.5, 0.8]  # spread over that range, and clear of its ends
_POINTS_FOR_NOISE = 9  # fewer are a hand calculation, whose noise cannot be estimated
_CONSTANT_N = 0.02  # a smaller relative change of n does not matter


@budgeted
def lambert_point(
    curve: Curve,
    *,
    voltages_V: Sequence[float] | None = None,
    i0_A: float | None = None,
    rs_ohm: float | None = None,
    rsh_ohm: float | None = None,
) -> Result:
    """The n at which the Lambert W current passes through a measured point.

    After "the diode ideality factor from the Lambert W function and dark I-V data" of a
    Cu(In,Ga)Se₂ cell, eq. 2 and 3. The paper reads n off a plot of I(n); at a known point the
    same equation inverts exactly. It assumes one diode at that voltage.

    Args:
        curve: A dark curve.
        voltages_V: Where to find n. By default at three points where the diode dominates.
        i0_A: The saturation current. This and the resistances are taken from `one-diode` where
            they are not given, and n is then no independent value.
        rs_ohm: The series resistance.
        rsh_ohm: The shunt resistance.

    Returns:
        n, the mean over the voltages; and the arrays voltage_V, n and n_sigma.
    """
    require_kind(curve, "dark")
    result = Result("lambert-point", warnings=curve.caveats(), curves=[0])
    generator = copies_generator()
    given = {"i0_A": i0_A, "rs_ohm": rs_ohm, "rsh_ohm": rsh_ohm}
    must_be_positive = [value for value in (i0_A, rsh_ohm) if value is not None]
    rs_is_valid = rs_ohm is None or rs_ohm >= 0
    if not rs_is_valid or not all(value > 0 for value in must_be_positive):
        raise NotApplicable("I0 and Rsh must be positive, and Rs positive or zero")
    if i0_A is None or rs_ohm is None or rsh_ohm is None:
        fit = fit_one_diode(curve, fixed={k: v for k, v in given.items() if v is not None})
        values = np.array([np.log(fit.values["i0_A"]), fit.values["rs_ohm"], fit.values["gsh_S"]])
        sigmas = np.array(
            [fit.sigmas["i0_A"] / fit.values["i0_A"], fit.sigmas["rs_ohm"], fit.sigmas["gsh_S"]]
        )
        result.notes.append("What was not given of I0, Rs and Rsh is taken from the one-diode fit.")
    else:
        values, sigmas = np.array([np.log(i0_A), rs_ohm, 1 / rsh_ohm]), np.zeros(3)
    log_i0, rs, gsh = with_noisy_copies(values, sigmas, generator).T[:, :, None]
    voltage, current, noise = curve.merged
    forward = current > 0
    voltage, current, noise = voltage[forward], current[forward], noise[forward]
    if voltages_V is None:
        _, known_rs, known_gsh = values
        dominant = (voltage > 0) & (current > _ABOVE_NOISE * noise)
        dominant &= current > _ABOVE_SHUNT * known_gsh * voltage
        dominant &= current * known_rs < _LARGEST_DROP * voltage
        if not dominant.any():
            raise NotApplicable("the diode dominates the current at no point")
        chosen = np.unique(np.quantile(voltage[dominant], _DEFAULT_QUANTILES, method="nearest"))
    else:
        chosen = np.array(voltages_V, dtype=float)
    if (
        not len(chosen)
        or not len(voltage)
        or chosen.min() < voltage[0]
        or chosen.max() > voltage[-1]
    ):
        raise NotApplicable("a chosen voltage lies outside the forward part of the curve")
    at_chosen = np.exp(np.interp(chosen, voltage, np.log(current)))
    scatter = np.zeros(len(chosen))
    if len(voltage) >= _POINTS_FOR_NOISE:
        scatter = np.interp(chosen, voltage, noise)
    currents = with_noisy_copies(at_chosen, scatter, generator)
    n = _ideality(chosen, currents, log_i0, rs, gsh) / curve.thermal_voltage_V
    if not (n[0] > 0).all():
        raise NotApplicable("at a chosen voltage the shunt or Rs leaves nothing for the diode")
    result.put("n", *value_and_spread(n.mean(1)))
    spread = np.array([value_and_spread(column)[1] for column in n.T])
    result.arrays.update(voltage_V=chosen, n=n[0], n_sigma=spread)
    if np.ptp(n[0]) > max(SIGNIFICANT_SIGMAS * spread.max(), _CONSTANT_N * n[0].mean()):
        result.warnings.append(
            f"n runs from {n[0].min():.3g} to {n[0].max():.3g}: one I0 does not hold at all these voltages."
        )
    result.plots["n"] = Plot("Voltage (V)", "n", [Trace("n", chosen, n[0])])
    return result


def _ideality(voltage: Array, current: Array, log_i0: Array, rs: Array, gsh: Array) -> Array:
    """n·kT/q [V]; NaN where no current is left for the diode."""
    junction = voltage - current * rs
    diode = current - gsh * junction
    return junction / np.logaddexp(0, np.log(np.where(diode > 0, diode, np.nan)) - log_i0)
