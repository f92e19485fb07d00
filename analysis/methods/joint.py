"""`joint`: one fit of all lit curves, with a collection efficiency of free shape."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from ..core import LEAST_INTENSITIES, Array, Curve, NotApplicable, Plot, Result, Series, Trace
from ..fitting import (
    FOLLOWING,
    LOG_I0,
    LOG_I02,
    NAMES,
    RATE,
    RATE2,
    RS,
    Bounds,
    Checks,
    Fixed,
    JointFit,
    JointProblem,
    check_joint_fit,
    fit_jointly,
    put_parameters,
    with_full_collection,
    without_reference,
)
from .diode_fit import UNSUPPORTED_SECOND_DIODE, default_fit
from .multi_light import multi_light

LEAST_POINTS = 20
_BAND_POINTS = 101


def joint(
    curves: Sequence[Curve],
    *,
    diodes: Literal[1, 2] | None = None,
    fixed: Fixed | None = None,
    bounds: Bounds | None = None,
) -> Result:
    """Fit all lit curves at once, with η a smooth function of the junction voltage.

    It assumes at least four intensities that leave the diode unchanged, and a lumped Rs. Each
    curve's level comes from the cell itself. The variation within a sweep comes from the
    irradiance of each point, as far as the cell's current really follows it. The fit tests
    itself; where it fails, the uncertainties grow to take in the fit with η = 1.

    Args:
        curves: The lit curves of one device; dark ones are ignored.
        diodes: 1 or 2. By default two only where one misses the curves and two do not.
        fixed: Values to hold, as for `fit_one_diode`, except the photocurrent.
        bounds: (lower, upper) by the same names.

    Returns:
        The diode parameters; iph_A and eta_voc of the curve nearest one sun; rmse_A; the
        self-tests misfit_ratio, instability and rs_multi_light_ohm; and the arrays voltage_V
        (at the junction), eta and eta_sigma.
    """
    if diodes not in (None, 1, 2):
        raise ValueError(f"diodes must be 1 or 2, not {diodes!r}")
    if "iph_A" in {*(fixed or ()), *(bounds or ())}:
        raise ValueError("iph_A cannot be held: each curve has its own")
    series = Series(curves, LEAST_INTENSITIES)
    if min(len(curve.usable.voltage) for curve in series.curves) < LEAST_POINTS:
        raise NotApplicable(f"needs at least {LEAST_POINTS} usable points in each curve")
    result = series.new_result("joint")
    problem = JointProblem(series)
    with np.errstate(all="ignore"):  # a trial step may overflow; the solver rejects it
        single = default_fit(series.curves[-1]).values | {"iph_A": 0.0}
        start = np.array(
            [problem.scaling.to_scaled(k, np.nan_to_num(single[NAMES[k]])) for k in range(5)]
        )
        fit = _fit_one_diode(problem, start, *_limits(problem, 1, fixed, bounds))
        checks = check_joint_fit(problem, fit)
        if diodes == 2 or (diodes is None and (checks.systematic or checks.systematic_near_voc)):
            double = _fit_two_diodes(problem, fit, *_limits(problem, 2, fixed, bounds), diodes == 2)
            double_checks = check_joint_fit(problem, double)
            if diodes == 2 and not _second_diode_helps(fit, double):
                result.warnings.append(UNSUPPORTED_SECOND_DIODE)
            if diodes == 2 or (
                double_checks.passed
                and not double_checks.systematic_near_voc
                and _is_junction(problem, double)
            ):
                fit, checks = double, double_checks
        _describe(result, series, problem, fit, checks, start)
    result.warnings += series.span_warnings()
    return result


def _limits(
    problem: JointProblem, diodes: int, fixed: Fixed | None, bounds: Bounds | None
) -> tuple[Array, Array]:
    lower, upper = problem.scaling.limits(2, fixed, bounds)
    lower[FOLLOWING], upper[FOLLOWING] = 0.0, 2.0 * problem.variation.any()
    return lower[: 3 + 2 * diodes], upper[: 3 + 2 * diodes]


def _fit_one_diode(problem: JointProblem, start: Array, lower: Array, upper: Array) -> JointFit:
    fit = fit_jointly(problem, start, lower, upper)
    if (
        fit.free[FOLLOWING]
        and not fit.x[FOLLOWING] > 4 * fit.covariance()[FOLLOWING, FOLLOWING] ** 0.5
    ):
        return without_reference(problem, fit)
    return fit


def _fit_two_diodes(
    problem: JointProblem, single: JointFit, lower: Array, upper: Array, asked: bool
) -> JointFit:
    """Split the one diode into a steeper and a shallower one that share its current."""
    upper[FOLLOWING] = single.upper[FOLLOWING]
    junction = 0.85 * single.state.junction.max()
    half = single.x[LOG_I0] + single.x[RATE] * junction - np.log(2)
    rates = np.clip(
        single.x[RATE] * np.array([1.25, 0.7]), lower[[RATE, RATE2]], upper[[RATE, RATE2]]
    )
    head = np.append(single.x[:LOG_I0], np.column_stack([half - rates * junction, rates]))
    fit = fit_jointly(problem, head, lower, upper, like=single, rounds=0)
    if asked or fit.matrix[-1] @ fit.matrix[-1] < 0.7 * single.matrix[-1] @ single.matrix[-1]:
        fit = fit_jointly(
            problem, fit.x[: len(head)], lower, upper, like=fit, rounds=8 if asked else 3
        )
    swapped = fit.x[[0, 1, 2, LOG_I02, RATE2, LOG_I0, RATE]]
    if fit.x[RATE] < fit.x[RATE2] and ((lower <= swapped) & (swapped <= upper)).all():
        return fit_jointly(problem, swapped, lower, upper, like=fit)
    return fit


def _is_junction(problem: JointProblem, fit: JointFit) -> bool:
    """Whether the second diode is a plausible one, and not a patch on the wrong model."""
    n2, sigma = problem.scaling.to_si(RATE2, fit.x[RATE2], fit.covariance()[RATE2, RATE2] ** 0.5)
    return bool(n2 < 5 and sigma < 0.15 * n2)


def _second_diode_helps(single: JointFit, double: JointFit) -> bool:
    before = single.matrix[-1] / single.weights * double.weights
    return bool(before @ before - double.matrix[-1] @ double.matrix[-1] > 14)


def _describe(
    result: Result,
    series: Series,
    problem: JointProblem,
    fit: JointFit,
    checks: Checks,
    start: Array,
) -> None:
    scaling, size = problem.scaling, problem.spline.size
    covariance = fit.covariance()
    if not checks.passed:
        covariance = covariance * min(4 * checks.misfit**2 - 1, len(fit.weights) / 3)
        covariance += checks.shifts.T @ checks.shifts
        flat = with_full_collection(problem, fit, start)
        # The other reading of the same curves lies one standard uncertainty away.
        apart = -fit.x * fit.free
        apart[: RATE + 1] += flat.x[: RATE + 1] * fit.free[: RATE + 1]
        covariance += np.outer(apart, apart)
        result.doubt("failed self-test", _failure(problem, checks, flat))
    elif checks.systematic_near_voc:
        covariance = 2 * covariance + checks.shifts.T @ checks.shifts
        result.warnings.append(
            "Near Voc the fit misses by more than the noise: the cell may have warmed or changed "
            "between sweeps. The uncertainties are widened."
        )
    elif not fit.converged:
        result.warnings.append("The fit did not settle: the data leave its parameters open.")
    x, sigmas, lower, upper = (
        array[:-size].copy()
        for array in (fit.x, np.sqrt(covariance.diagonal()), fit.lower, fit.upper)
    )
    index, state = series.nearest_one_sun, fit.state
    gradient = state.level_derivatives[:, index]
    x[FOLLOWING] = lower[FOLLOWING] = upper[FOLLOWING] = state.levels[index]
    sigmas[FOLLOWING] = np.sqrt(state.level_variances[index] + gradient @ covariance @ gradient)
    put_parameters(result, scaling, x, sigmas, lower, upper)

    voc = series.figures[index].voc_V
    junction = np.append(
        np.linspace(state.junction.min(), state.junction.max(), _BAND_POINTS), voc / scaling.volts
    )
    basis = problem.spline.basis(np.nan_to_num(junction))
    eta, band = (
        1 + fit.x[-size:] @ basis,
        np.sqrt((covariance[-size:, -size:] @ basis * basis).sum(0)),
    )
    if voc > 0:
        result.put("eta_voc", eta[-1], band[-1])
    result.arrays.update(voltage_V=junction[:-1] * scaling.volts, eta=eta[:-1], eta_sigma=band[:-1])
    rmse, count = fit.rms * scaling.amps, len(fit.weights)
    result.put("rmse_A", rmse, rmse / (2 * count) ** 0.5)
    result.put("misfit_ratio", checks.misfit, checks.misfit * 0.5 / count**0.5)
    result.put("instability", checks.instability, 1)
    if problem.variation.any():
        result.notes.append(
            "The lamp's variation within each sweep is taken from the reference cell."
            if fit.free[FOLLOWING]
            else "The cell's current does not follow the reference cell's readings: they are not used."
        )
    _compare_with_multi_light(result, series, checks.passed and fit.free[RS])
    residuals = np.split(fit.matrix[-1] / fit.weights * scaling.amps, problem.starts[1:])
    traces = [
        Trace(curve.label or "residuals", curve.usable.voltage, values)
        for curve, values in zip(series.curves, residuals, strict=True)
    ]
    result.plots["residuals"] = Plot("Voltage (V)", "Fit − measured (A)", traces)


def _failure(problem: JointProblem, checks: Checks, flat: JointFit) -> str:
    reasons = []
    if checks.systematic:
        reasons.append(f"misses the curves by {checks.misfit:.1f} times their noise")
    if checks.unstable:
        reasons.append(f"moves by {checks.instability:.0f}σ when one curve is left out")
    n, rs = (problem.scaling.to_si(index, flat.x[index], 0)[0] for index in (RATE, RS))
    return (
        f"η and Rs cannot be told apart: the fit {' and '.join(reasons)}. A second diode, a distributed Rs, "
        f"heating or drift can pose as a collection loss. With η = 1, n is {n:.3g} and Rs {rs:.3g} Ω; the "
        "uncertainties are widened to take that in."
    )


def _compare_with_multi_light(result: Result, series: Series, trusted: bool) -> None:
    """`multi-light` reads the whole shift between curves as Rs; this fit gives part of it to η."""
    try:
        other = multi_light(series.curves)
    except NotApplicable:
        return
    rs, sigma = other.values["rs_ohm"], other.sigmas["rs_ohm"]
    result.put("rs_multi_light_ohm", rs, sigma)
    if not trusted or not np.isfinite(rs):
        return
    excess = rs - result.values["rs_ohm"]
    loss = 1 - result.values.get("eta_voc", np.nan)
    if abs(excess) <= max(4 * np.hypot(sigma, result.sigmas["rs_ohm"]), 0.05 * rs):
        result.notes.append(f"multi-light agrees on Rs ({rs:.3g} Ω).")
    elif excess > 0 and loss > 0:
        result.notes.append(
            f"multi-light gives a higher Rs ({rs:.3g} Ω), as it must when η falls with the voltage."
        )
    else:
        result.doubt(
            "failed self-test",
            f"multi-light gives Rs = {rs:.3g} Ω, and no collection loss explains the difference: "
            "η and Rs cannot be told apart.",
        )
