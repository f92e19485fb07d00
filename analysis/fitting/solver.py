"""Levenberg-Marquardt with bounds, for problems with few parameters.

MINPACK has no bounds, and `scipy.optimize.least_squares` spends longer on one iteration than a
whole single-curve fit may take.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ..core import Array

Evaluate = Callable[[Array], Array]
"""Parameters to a matrix: one row of derivatives for each, then the residuals as the last row."""

_LEAST_DAMPING = 1e-14


class Solution(NamedTuple):
    """The parameters, the sum of squares, the last matrix evaluated, and whether it settled."""

    x: Array
    cost: float
    matrix: Array
    converged: bool


def minimise(
    evaluate: Evaluate,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    tolerance: float = 1e-8,
    iterations: int = 200,
    exact: float = 0.0,
    penalty: Array | None = None,
    leaps: int = 0,
) -> Solution:
    """Minimise the sum of squared residuals, plus x·penalty·x, between the bounds.

    It stops when a full step would lower the sum by less than the fraction `tolerance`, or when
    the sum is below `exact`. Equal bounds fix a parameter. Up to `leaps` undamped steps are tried
    first, even uphill: they cross a curved valley that damped steps would crawl along.
    """

    def assess(x: Array) -> tuple[Array, Array, Array, float]:
        matrix = evaluate(x)
        products = matrix @ matrix.T
        hessian, gradient, cost = products[:-1, :-1], products[-1, :-1], float(products[-1, -1])
        if penalty is None:
            return matrix, hessian, gradient, cost
        pull = penalty @ x
        return matrix, hessian + penalty, gradient + pull, cost + float(x @ pull)

    x = np.minimum(np.maximum(start, lower), upper)
    matrix, hessian, gradient, cost = assess(x)
    if not cost < np.inf:
        return Solution(x, np.inf, matrix, False)
    identity = np.eye(len(x))
    ahead, outcome = x, (matrix, hessian, gradient, cost)
    for _ in range(leaps):
        _, curvature, slope, height = outcome
        lifted = curvature + identity * (_LEAST_DAMPING * curvature.diagonal() + 1e-300)
        step = _bounded_step(lifted, slope, lower - ahead, upper - ahead)
        if not -float(step @ (2 * slope + curvature @ step)) > tolerance * height:
            break
        ahead = np.minimum(np.maximum(ahead + step, lower), upper)
        outcome = assess(ahead)
        if outcome[3] < cost:
            x, (matrix, hessian, gradient, cost) = ahead, outcome
    damping, growth = 1e-9, 4.0
    for _ in range(iterations):
        if cost <= exact:
            return Solution(x, cost, matrix, True)
        damped = hessian + identity * (damping * hessian.diagonal() + 1e-300)
        step = _bounded_step(damped, gradient, lower - x, upper - x)
        expected = -float(step @ (2 * gradient + hessian @ step))
        trial = np.minimum(np.maximum(x + step, lower), upper)
        if 0 <= expected <= tolerance * cost:
            if damping < 1e-5:
                # The last step is not checked, and where the cost is flat it may be a long one.
                return Solution(trial if np.abs(step).max() < 0.01 else x, cost, matrix, True)
            if growth > 4:  # even a cautious step found nothing better
                return Solution(x, cost, matrix, True)
        outcome = assess(trial)
        if outcome[3] < cost:
            gain = (cost - outcome[3]) / expected if expected > 0 else 0.0
            x, (matrix, hessian, gradient, cost) = trial, outcome
            factor = 0.1 if gain > 0.75 else 0.5 if gain > 0.25 else 2.0
            damping, growth = max(damping * factor, _LEAST_DAMPING), 4.0
        else:
            damping, growth = damping * growth, growth * 2
            if damping > 1e12:
                return Solution(x, cost, matrix, True)
    return Solution(x, cost, matrix, False)


def _bounded_step(hessian: Array, gradient: Array, least: Array, most: Array) -> Array:
    """The Newton step, with parameters that would cross a bound held there and the rest redone."""
    _, step, failed = dposv(hessian, -gradient)
    if not failed and ((step >= least) & (step <= most)).all():
        return step
    held = ((least >= 0) & (gradient > 0)) | ((most <= 0) & (gradient < 0)) | (least == most)
    step = np.zeros(len(gradient))
    while not held.all():
        free = ~held
        rows = hessian[free]
        _, target, failed = dposv(rows[:, free], -gradient[free] - rows[:, held] @ step[held])
        if failed:
            return np.full(len(gradient), np.nan)
        change = target - step[free]
        room = np.where(change < 0, least[free], most[free]) - step[free]
        reach = np.divide(room, change, out=np.full(len(room), np.inf), where=change != 0)
        first = int(reach.argmin())
        if not reach[first] < 1:
            step[free] = target
            break
        step[free] += reach[first] * change
        index = free.nonzero()[0][first]
        step[index] = least[index] if change[first] < 0 else most[index]
        held[index] = True
    return step
