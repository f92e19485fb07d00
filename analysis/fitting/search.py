"""Finding the best fit of one curve: starts, weights, and a second look when in doubt."""

from typing import NamedTuple

import numpy as np

from ..core import Array, Rows
from .problem import IPH, LOG_I0, LOG_I02, RATE, RATE2, Problem
from .solver import Solution, minimise
from .starts import closed_form_start, grid_starts, two_diode_starts
from .uncertainty import Scatter, residual_scatter


class Fit(NamedTuple):
    """A solution with its bounds; `scatter.sigmas` is zero for fixed parameters."""

    solution: Solution
    scatter: Scatter
    lower: Array
    upper: Array


def search_one_diode(problem: Problem, lower: Array, upper: Array) -> Fit:
    """The best one-diode fit. For a dark curve this also settles the problem's weights."""
    if problem.dark:
        problem.weigh_relatively(_first_floor(problem))
    start = closed_form_start(problem)
    fit = None if start is None else _finish(_descend(problem, start, lower, upper), lower, upper)
    if fit is None or _in_doubt(fit):
        solutions = [
            _descend(problem, x, lower, upper) for x in grid_starts(problem, lower, upper, 3)
        ]
        best = min(solutions, key=lambda solution: solution.cost)
        if fit is None or best.cost < fit.solution.cost:
            fit = _finish(best, lower, upper)
    return _settle_weights(problem, fit) if problem.dark else fit


def search_two_diodes(problem: Problem, single: Array, lower: Array, upper: Array) -> Fit:
    """The best two-diode fit, steeper diode first, given the one-diode solution."""
    starts = two_diode_starts(problem, single, lower, upper)
    scouts = [_descend(problem, x, lower, upper, iterations=25, tolerance=1e-5) for x in starts]
    best = min(scouts, key=lambda solution: solution.cost)
    best = _descend(problem, best.x, lower, upper, iterations=400, tolerance=1e-10)
    if best.x[RATE] < best.x[RATE2]:
        swapped = best.x[[0, 1, 2, LOG_I02, RATE2, LOG_I0, RATE]]
        if ((lower <= swapped) & (swapped <= upper)).all():
            best = best._replace(x=swapped, matrix=problem.evaluate(swapped))
    fit = _finish(best, lower, upper)
    return _settle_weights(problem, fit) if problem.dark else fit


def _descend(
    problem: Problem,
    start: Array,
    lower: Array,
    upper: Array,
    iterations: int = 200,
    tolerance: float = 1e-8,
) -> Solution:
    exact = len(problem.voltage) * 1e-30
    return minimise(
        problem.evaluate,
        start,
        lower,
        upper,
        iterations=iterations,
        tolerance=tolerance,
        exact=exact,
        leaps=0 if len(start) == 5 else 12,
    )


def _finish(solution: Solution, lower: Array, upper: Array) -> Fit:
    free = lower < upper
    scatter = residual_scatter(solution.matrix[:-1][free], solution.matrix[-1])
    sigmas = np.zeros(len(free))
    sigmas[free] = scatter.sigmas
    return Fit(solution, Scatter(sigmas, *scatter[1:]), lower, upper)


def _in_doubt(fit: Fit) -> bool:
    """Whether this may be a side minimum: residuals that are not noise, or a shapeless diode."""
    solution = fit.solution
    if not solution.converged or fit.scatter.systematic or len(solution.matrix[-1]) < 15:
        return True
    return not fit.scatter.sigmas[RATE] < 0.3 * solution.x[RATE]


def _nearest_zero(problem: Problem) -> Rows:
    return np.argsort(np.abs(problem.voltage))[: max(5, len(problem.voltage) // 16)]


def _first_floor(problem: Problem) -> float:
    """A cautious noise floor: the currents nearest 0 V, or well above their scatter."""
    near = problem.current[np.sort(_nearest_zero(problem))]
    return float(max(np.abs(near).mean(), 10 * np.abs(np.diff(near, 2)).mean(), 1e-14))


def _settle_weights(problem: Problem, fit: Fit) -> Fit:
    """Refit with the noise floor under which the residuals are most likely."""
    current, near = problem.current, _nearest_zero(problem)
    smallest = max(0.03 * float(np.abs(current[current != 0]).min()), 1e-14)
    for _ in range(2):
        assert problem.weights is not None
        absolute = fit.solution.matrix[-1] / problem.weights
        relative = max(float(np.median(np.abs(fit.solution.matrix[-1]))), 1e-4)
        # Only what is seen near 0 V counts as floor, so that a misfit cannot raise it.
        largest = 5 * float(np.sqrt(np.mean(absolute[near] ** 2))) / relative
        floors = np.geomspace(smallest, max(largest, smallest), 24)
        variances = current**2 + floors[:, None] ** 2
        unlikeliness = np.log((absolute**2 / variances).mean(1) + 1e-26) + np.log(variances).mean(1)
        problem.weigh_relatively(float(floors[unlikeliness.argmin()]))
        solution = _descend(problem, fit.solution.x, fit.lower, fit.upper, tolerance=1e-10)
        fit = _finish(solution, fit.lower, fit.upper)
    return fit


def hold_photocurrent_at_zero(lower: Array, upper: Array) -> None:
    """Fix Iph at zero, as for a dark curve."""
    lower[IPH] = upper[IPH] = 0.0
