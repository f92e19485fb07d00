"""Solving the joint problem, with the noise and the smoothness of η taken from the data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigh
from scipy.optimize import nnls

from ..core import Array, NotApplicable
from .joint_problem import FOLLOWING, PENALTY_ORDER, JointProblem, State
from .solver import minimise

RESOLUTION = 2e-6
"""No instrument resolves less of the photocurrent, so no residual is weighed as if one did."""


class JointFit(NamedTuple):
    """A solution. `matrix` is weighted by the noise, and `penalty` is the roughness of η."""

    x: Array
    lower: Array
    upper: Array
    matrix: Array
    weights: Array
    penalty: Array
    state: State
    converged: bool

    @property
    def free(self) -> NDArray[np.bool_]:
        return self.lower < self.upper

    @property
    def hessian(self) -> Array:
        return self.matrix[:-1] @ self.matrix[:-1].T + self.penalty

    @property
    def rms(self) -> float:
        """The scaled residual current."""
        return float(np.sqrt(np.mean((self.matrix[-1] / self.weights) ** 2)))

    def covariance(self, hessian: Array | None = None) -> Array:
        """The posterior covariance, which allows for the bias that smoothing brings."""
        free = np.ix_(self.free, self.free)
        block = (self.hessian if hessian is None else hessian)[free]
        norms = np.sqrt(np.abs(block.diagonal())) + 1e-150
        scale = np.outer(norms, norms)
        covariance = np.zeros((len(self.x), len(self.x)))
        covariance[free] = np.linalg.inv(block / scale + 1e-14 * np.eye(len(block))) / scale
        return covariance


def fit_jointly(
    problem: JointProblem,
    head: Array,
    lower: Array,
    upper: Array,
    *,
    like: JointFit | None = None,
    rounds: int = 5,
) -> JointFit:
    """Fit with η free, from the diode parameters `head` and the η and noise of `like`, if given.

    Each of the `rounds` estimates the noise and the stiffness of η anew.
    """
    size = problem.spline.size
    x = np.append(head, np.zeros(size) if like is None else like.x[-size:])
    lower, upper = np.append(lower, np.full(size, -np.inf)), np.append(upper, np.full(size, np.inf))
    problem.weights = np.full(len(problem.voltage), 1e3) if like is None else like.weights
    penalty = 1e5 * problem.spline.roughness(1e-3) if like is None else like.penalty[-size:, -size:]
    fit = _descend(problem, x, lower, upper, np.pad(penalty, (len(head), 0)))
    for _ in range(rounds):
        problem.weights = _noise_weights(problem, fit)
        roughness = np.pad(problem.spline.roughness(fit.rms), (len(head), 0))
        stiffness = _likeliest_stiffness(fit._replace(matrix=problem.evaluate(fit.x)), roughness)
        previous, fit = fit, _descend(problem, fit.x, lower, upper, stiffness * roughness)
        moved = np.abs(fit.x - previous.x) <= 0.2 * np.sqrt(np.abs(fit.covariance().diagonal()))
        if moved[: len(head)].all() and np.abs(np.log(fit.weights / previous.weights)).mean() < 0.1:
            break
    return fit


def without_reference(problem: JointProblem, fit: JointFit) -> JointFit:
    """The same fit with the reference cell's readings ignored."""
    head = slice(None, -problem.spline.size)
    lower, upper = fit.lower[head].copy(), fit.upper[head].copy()
    lower[FOLLOWING] = upper[FOLLOWING] = 0.0
    return fit_jointly(problem, fit.x[head], lower, upper, like=fit)


def with_full_collection(problem: JointProblem, fit: JointFit, head: Array) -> JointFit:
    """The best fit with η = 1 and even weights, from the diode parameters `head`."""
    zeros = np.zeros(problem.spline.size)
    lower, upper = (np.append(ends[: len(head)], zeros) for ends in (fit.lower, fit.upper))
    problem.weights = np.full(len(problem.voltage), 1 / fit.rms)
    x = np.append(head, zeros)
    return _descend(problem, x, lower, upper, np.zeros((len(x), len(x))))


def _descend(
    problem: JointProblem, x: Array, lower: Array, upper: Array, penalty: Array
) -> JointFit:
    tolerance = 0.02 / len(problem.voltage)
    found = minimise(
        problem.evaluate,
        x,
        lower,
        upper,
        tolerance=tolerance,
        iterations=8,
        penalty=penalty,
        exact=1e-4,
        leaps=8,
    )
    x, matrix = found.x, problem.evaluate(found.x)
    if not np.isfinite(matrix).all():
        raise NotApplicable("no diode model comes near these curves")
    return JointFit(
        x, lower, upper, matrix, problem.weights, penalty, problem.state, found.converged
    )


def _noise_weights(problem: JointProblem, fit: JointFit) -> Array:
    """One over each point's noise, as a sum of lamp flicker, current noise and voltage noise."""
    state, derivatives = fit.state, fit.matrix[:-1]
    leverage = (fit.covariance() @ derivatives * derivatives).sum(0)
    leverage += np.repeat(1 / problem.counts, problem.counts)
    squares = (fit.matrix[-1] / fit.weights) ** 2 / np.maximum(1 - leverage, 0.1)
    sources = (
        np.array(
            [
                state.photocurrent * state.response,
                state.conductance * state.response,
                state.current,
                np.ones(len(squares)),
            ]
        )
        ** 2
    )
    # A floor under the quietest points, so that a lucky few cannot decide the fit.
    floor = RESOLUTION**2 + 0.003 * np.median(squares)
    variance = np.full(len(squares), squares.mean() + floor)
    for _ in range(4):
        shares = nnls((sources / variance).T, squares / variance)[0]
        variance = np.maximum(shares @ sources, floor)
    return variance**-0.5


def _likeliest_stiffness(fit: JointFit, roughness: Array) -> float:
    """The weight of the roughness with the highest restricted likelihood, for the linearised fit."""
    free = np.ix_(fit.free, fit.free)
    derivatives, x = fit.matrix[:-1][fit.free], fit.x[fit.free]
    present = fit.penalty[-15, -15] / roughness[-15, -15]  # mid-spline, where tilt does least
    penalty = present * roughness[free]
    hessian = derivatives @ derivatives.T + penalty
    hessian += np.diag(1e-13 * hessian.diagonal() + 1e-150)
    shares, modes = eigh(penalty, hessian)
    rank = int((roughness.diagonal() > 0).sum()) - PENALTY_ORDER + 1
    shares, modes = np.clip(shares[-rank:], 1e-14, 1), modes[:, -rank:]
    now, pull = modes.T @ hessian @ x, modes.T @ (derivatives @ fit.matrix[-1])
    factors = np.geomspace(1e-4, 1e4, 65)[:, None]
    curvature = 1 - shares + factors * shares
    cost = factors * shares * now**2 - (pull + factors * shares * now) ** 2 / curvature
    unlikeliness = (cost + np.log(curvature / factors)).sum(1)
    return float(np.clip(present * factors[unlikeliness.argmin(), 0], 1e-2, 1e14))
