"""Levenberg-Marquardt with bounds, for problems with few parameters.

MINPACK has no bounds, and `scipy.optimize.least_squares` spends longer on one iteration than a
whole single-curve fit may take.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ..core import Array

Evaluate = Callable[[Array], Array]
"""Parameters to a matrix: one row of derivatives for each, then the residuals as the last row."""

Mask = NDArray[np.bool_]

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
) -> Solution:
    """Minimise the sum of squared residuals between the bounds.

    It stops when a full step would lower the sum by less than the fraction `tolerance`, or when
    the sum is below `exact`. Equal bounds fix a parameter.
    """

    def assess(x: Array) -> tuple[Array, Array, Array, float]:
        matrix = evaluate(x)
        products = matrix @ matrix.T
        hessian, gradient, cost = products[:-1, :-1], products[-1, :-1], float(products[-1, -1])
        return matrix, hessian, gradient, cost

    x = np.minimum(np.maximum(start, lower), upper)
    matrix, hessian, gradient, cost = assess(x)
    if not cost < np.inf:
        return Solution(x, np.inf, matrix, False)
    identity = np.eye(len(x))
    damping, growth = 1e-9, 4.0
    for _ in range(iterations):
        if cost <= exact:
            return Solution(x, cost, matrix, True)
        damped = hessian + identity * (damping * hessian.diagonal() + 1e-300)
        step, _ = bounded_minimum(damped, gradient, lower - x, upper - x)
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


def bounded_minimum(
    hessian: Array, gradient: Array, least: Array, most: Array, guess: Mask | None = None
) -> tuple[Array, Mask]:
    """The minimum of x·hessian·x/2 + gradient·x between bounds, and which x are held on one.

    `guess` is a guess of that, with each on its lower bound. It is an active-set method.
    """
    hessian = hessian.copy()
    hessian.flat[:: len(hessian) + 1] = hessian.diagonal() * (1 + _LEAST_DAMPING) + 1e-300
    if guess is None or not guess.any():
        _, x, failed = dposv(hessian, -gradient)
        held = (x < least) | (x > most) | (least == most)
        if not failed and not held.any():
            return x, held
        x = (np.zeros(len(x)) if failed else x).clip(least, most)
    else:
        held = guess & (least > -np.inf)
        x = np.where(held, least, np.zeros(len(held)).clip(least, most))
    for _ in range(3 * len(x)):
        free = (~held).nonzero()[0]
        if len(free):
            rows = hessian[free]
            _, target, failed = dposv(rows[:, free], -gradient[free] - rows @ (x * held))
            if failed:
                return np.full(len(x), np.nan), held
            allowed = target.clip(least[free], most[free])
            beyond = (allowed != target).nonzero()[0]
            if len(beyond):  # go as far as the first bound, and hold that parameter there
                change = target - x[free]
                reach = (allowed - x[free])[beyond] / change[beyond]
                first = beyond[reach.argmin()]
                x[free] += reach.min() * change
                x[free[first]], held[free[first]] = allowed[first], True
                continue
            x[free] = target
        pull = hessian @ x + gradient
        inwards = held & np.where(pull < 0, x < most, (x > least) & (pull > 0))
        if not inwards.any():
            break
        held[(inwards * pull**2 / hessian.diagonal()).argmax()] = False
    return x, held
