"""`one-diode` and `two-diode`: least squares on the exactly solved current."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

import numpy as np
from scipy.special import fdtrc, wrightomega

from ..core import Array, Curve, NotApplicable, Result, Window
from ..fitting import (
    Bounds,
    Fit,
    Fixed,
    Problem,
    describe_fit,
    hold_photocurrent_at_zero,
    minimise,
    search_one_diode,
    search_two_diodes,
)


def fit_one_diode(
    curve: Curve,
    *,
    fixed: Fixed | None = None,
    bounds: Bounds | None = None,
    window: Window | None = None,
) -> Result:
    """Fit the one-diode model to a dark or lit curve. No start values are needed.

    A lit curve is fitted on absolute residuals, with a photocurrent that does not depend on the
    voltage. A dark curve is fitted on relative residuals (Obereigner and Scheer, EPJ
    Photovoltaics 5, 50101 (2014), eq. 2), with a noise floor since its current passes zero.

    Args:
        curve: The curve.
        fixed: Values to hold, by name: n, i0_A, rs_ohm, gsh_S or rsh_ohm, iph_A.
        bounds: (lower, upper) by the same names; None leaves an end open.
        window: The voltages to fit, (lowest, highest). [V]

    Returns:
        n, i0_A, rs_ohm, gsh_S, rsh_ohm, iph_A and rmse_A; for a dark curve also
        relative_deviation, the paper's σ (eq. 4), and noise_floor_A, good to a factor of two.

    Raises:
        NotApplicable: The curve has too few usable points, or no forward bias.
    """
    return fit_with_omega("one-diode", curve, wrightomega, fixed, bounds, window)


_default_fits: WeakKeyDictionary[Curve, Result] = WeakKeyDictionary()


def default_fit(curve: Curve) -> Result:
    """`fit_one_diode` with no options, kept for the methods that need it again after every sweep."""
    if curve not in _default_fits:
        _default_fits[curve] = fit_one_diode(curve)
    return _default_fits[curve]


def fit_with_omega(
    method: str,
    curve: Curve,
    omega: Callable[[Array], Array],
    fixed: Fixed | None,
    bounds: Bounds | None,
    window: Window | None,
) -> Result:
    """The one-diode fit, with `omega(x)` standing for the Lambert W of exp(x)."""
    curve = _fittable(curve, window, 6)
    problem = Problem(curve, omega)
    with np.errstate(all="ignore"):  # a trial step may overflow; the solver rejects it
        fit = search_one_diode(problem, *_limits(problem, 1, fixed, bounds))
        return describe_fit(method, curve, problem, _landed(fit))


def fit_two_diode(
    curve: Curve,
    *,
    fixed: Fixed | None = None,
    bounds: Bounds | None = None,
    window: Window | None = None,
) -> Result:
    """Fit the two-diode model. As `fit_one_diode`, with n2 and i02_A besides, and n < n2.

    An F-test against the one-diode fit tells whether the data support a second diode, and a
    warning says so when they do not.
    """
    curve = _fittable(curve, window, 9)
    problem = Problem(curve)
    lower, upper = _limits(problem, 2, fixed, bounds)
    with np.errstate(all="ignore"):
        one_lower, one_upper = _limits(problem, 1, None, None)
        one_lower[:3], one_upper[:3] = lower[:3], upper[:3]
        single = _landed(search_one_diode(problem, one_lower, one_upper)).solution.x
        fit = _landed(search_two_diodes(problem, single, lower, upper))
        result = describe_fit("two-diode", curve, problem, fit)
        if not _second_diode_helps(problem, single, one_lower, one_upper, fit):
            # Either diode can then stand in for the other, whatever the local curvature says.
            open_ones = [name for name in _DIODE_NAMES if result.sigmas[name]]
            result.sigmas.update(dict.fromkeys(open_ones, np.inf))
            result.limits = {k: v for k, v in result.limits.items() if k not in _DIODE_NAMES}
            result.warnings = result.warnings if bounds else curve.caveats()
            result.doubt("superfluous", UNSUPPORTED_SECOND_DIODE)
    return result


_DIODE_NAMES = ("n", "i0_A", "n2", "i02_A")
UNSUPPORTED_SECOND_DIODE = (
    "A second diode is not supported by the data: one diode fits as well. Quote the one-diode fit."
)


def _second_diode_helps(
    problem: Problem, single: Array, lower: Array, upper: Array, fit: Fit
) -> bool:
    # The dark weights have changed since the one-diode fit, so compare on the same ones.
    one_cost = minimise(problem.evaluate, single, lower, upper).cost
    count = len(problem.voltage)
    freedom = count - int((fit.lower < fit.upper).sum())
    two_cost = max(fit.solution.cost, count * 1e-20)
    return bool(fdtrc(2, freedom, max(one_cost - two_cost, 0) / 2 / (two_cost / freedom)) < 0.003)


def _limits(
    problem: Problem, diodes: int, fixed: Fixed | None, bounds: Bounds | None
) -> tuple[Array, Array]:
    lower, upper = problem.scaling.limits(diodes, fixed, bounds)
    if problem.dark:
        hold_photocurrent_at_zero(lower, upper)
    return lower, upper


def _fittable(curve: Curve, window: Window | None, least_points: int) -> Curve:
    if window is not None:
        curve = curve.within(*window)
    voltage, current, _ = curve.usable
    if len(voltage) < least_points:
        raise NotApplicable(
            f"the fit needs at least {least_points} usable points, and has {len(voltage)}"
        )
    if voltage[-3] <= 0 or voltage[-1] == voltage[0]:
        raise NotApplicable("the fit needs a sweep into forward bias")
    if not current[-1] > current[0] or (curve.kind == "dark" and current[-1] <= 0):
        raise NotApplicable("the current does not rise with the voltage: this is no diode curve")
    return curve


def _landed(fit: Fit) -> Fit:
    if not np.isfinite(fit.solution.cost):
        raise NotApplicable("the model overflows for every value allowed: check the fixed values")
    return fit
