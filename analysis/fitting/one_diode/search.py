"""Finding the best fit of one curve: starts, weights, and a second look when in doubt."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import wrightomega

from ...core import Array, Curve, NotApplicable, Result
from ..constraints import Intervals
from ..description import Estimate, judge_fit, put_misses, put_parameters
from ..scatter import Scatter, likeliest_floor, nearest_zero, residual_scatter
from ..solver import Solution, minimise
from .problem import IPH, NAMES, RATE, Problem
from .starts import closed_form_start, grid_starts

_EXACT = 1e-15  # a scaled residual that only rounding leaves
_LEAST_POINTS_TO_JUDGE = 15  # with fewer, a misfit looks like noise
_SHAPELESS = 0.3  # the relative sigma of 1/a at which the diode could be any bend


class Fit(NamedTuple):
    """A solution with its bounds; `scatter.sigmas` is zero for fixed parameters."""

    solution: Solution
    scatter: Scatter
    lower: Array
    upper: Array


def fit_lambert(
    method: str,
    curve: Curve,
    wanted: Intervals,
    omega: Callable[[Array], Array] = wrightomega,
    *,
    as_start: bool = False,
) -> Result:
    """The one-diode fit of a curve, with `omega(x)` standing for the Lambert W of exp(x).

    A fit that is only wanted `as_start` takes a misfit for granted, and looks for no better minimum.
    """
    problem = Problem(curve, omega)
    scaling = problem.scaling
    lower, upper = scaling.limits(wanted)
    if problem.dark:
        lower[IPH] = upper[IPH] = 0.0
    solution, scatter, _, _ = _search(problem, lower, upper, as_start)
    if not np.isfinite(solution.cost):
        raise NotApplicable("the model overflows for every value allowed: check the fixed values")
    x = solution.x
    on_bound = (lower < upper) & ((x >= upper) | ((x <= lower) & (lower != 0)))
    rows = zip(NAMES, x.tolist(), scatter.sigmas.tolist(), on_bound.tolist(), strict=True)
    estimates = {
        name: Estimate(*scaling.to_si(index, scaled, sigma), stopped)
        for index, (name, scaled, sigma, stopped) in enumerate(rows)
    }
    result = Result(method, warnings=curve.caveats(), curves=[0])
    put_parameters(result, estimates)
    misses = scaling.amps * solution.matrix[-1]
    if problem.weights is not None:
        misses /= problem.weights
    deviation = put_misses(result, curve, misses, problem.floor * scaling.amps)
    judge_fit(result, curve, deviation, scatter, solution.converged)
    return result


def _search(problem: Problem, lower: Array, upper: Array, as_start: bool) -> Fit:
    """The best one-diode fit. For a dark curve this also settles the problem's weights."""
    if problem.dark:
        problem.weigh_relatively(_first_floor(problem))
    start = closed_form_start(problem)
    fit = None if start is None else _finish(_descend(problem, start, lower, upper), lower, upper)
    if fit is None or _in_doubt(fit, as_start):
        solutions = [
            _descend(problem, x, lower, upper) for x in grid_starts(problem, lower, upper, 3)
        ]
        best = min(solutions, key=lambda solution: solution.cost)
        if fit is None or best.cost < fit.solution.cost:
            fit = _finish(best, lower, upper)
    return _settle_weights(problem, fit) if problem.dark else fit


def _descend(
    problem: Problem, start: Array, lower: Array, upper: Array, tolerance: float = 1e-8
) -> Solution:
    exact = len(problem.voltage) * _EXACT**2
    return minimise(problem.evaluate, start, lower, upper, tolerance=tolerance, exact=exact)


def _finish(solution: Solution, lower: Array, upper: Array) -> Fit:
    free = lower < upper
    scatter = residual_scatter(solution.matrix[:-1][free], solution.matrix[-1])
    sigmas = np.zeros(len(free))
    sigmas[free] = scatter.sigmas
    return Fit(solution, Scatter(sigmas, *scatter[1:]), lower, upper)


def _in_doubt(fit: Fit, may_miss: bool) -> bool:
    """Whether this may be a side minimum: residuals that are not noise, or a shapeless diode."""
    solution = fit.solution
    if (
        not solution.converged
        or (fit.scatter.systematic and not may_miss)
        or len(solution.matrix[-1]) < _LEAST_POINTS_TO_JUDGE
    ):
        return True
    return not fit.scatter.sigmas[RATE] < _SHAPELESS * solution.x[RATE]


def _first_floor(problem: Problem) -> float:
    """A cautious noise floor: the currents nearest 0 V, or well above their scatter."""
    near = problem.current[np.sort(nearest_zero(problem.voltage))]
    return float(max(np.abs(near).mean(), 10 * np.abs(np.diff(near, 2)).mean(), 1e-14))


def _settle_weights(problem: Problem, fit: Fit) -> Fit:
    """Refit with the noise floor under which the residuals are most likely."""
    for _ in range(2):
        assert problem.weights is not None
        relative = fit.solution.matrix[-1]
        misses = relative / problem.weights
        problem.weigh_relatively(
            likeliest_floor(problem.voltage, problem.current, misses, relative)
        )
        solution = _descend(problem, fit.solution.x, fit.lower, fit.upper, tolerance=1e-10)
        fit = _finish(solution, fit.lower, fit.upper)
    return fit
