"""The joint fit's tests of itself. A free η can hide a wrong model behind small error bars."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core import Array
from .joint_problem import JointProblem
from .joint_search import RESOLUTION, JointFit
from .problem import GSH, RATE, RS


class Checks(NamedTuple):
    """`misfit` is the rms residual over its point-to-point noise. `instability` is the largest
    shift of n, Rs or Gsh when one curve is left out, in units of what noise would cause, and
    `shifts` holds those shifts of the scaled parameters, one row for each curve.
    """

    misfit: float
    systematic: bool
    systematic_near_voc: bool
    instability: float
    shifts: Array

    @property
    def unstable(self) -> bool:
        return self.instability > 4.5

    @property
    def passed(self) -> bool:
        return not (self.systematic or self.unstable)


def check_joint_fit(problem: JointProblem, fit: JointFit) -> Checks:
    """Compare the residuals with the noise, and leave out each curve in turn."""
    misfit, systematic = _misfit(problem, fit, np.ones(len(fit.weights), dtype=bool))
    conducting = fit.state.conductance >= np.quantile(fit.state.conductance, 0.8)
    _, near_voc = _misfit(problem, fit, conducting)
    hessian, variances = fit.hessian, fit.covariance().diagonal()
    watched = [
        index for index in (GSH, RS, RATE) if fit.lower[index] < fit.x[index] < fit.upper[index]
    ]
    shifts, instability = [], 0.0
    for part in np.split(fit.matrix, problem.starts[1:], axis=1):
        products = part @ part.T
        covariance = fit.covariance(hessian - products[:-1, :-1])
        shifts.append(covariance @ products[-1, :-1])
        expected = np.sqrt(np.abs(covariance.diagonal() - 0.98 * variances))[watched]
        instability = max([instability, *(np.abs(shifts[-1][watched]) / expected)])
    return Checks(misfit, systematic, near_voc, float(instability), np.array(shifts))


def _misfit(problem: JointProblem, fit: JointFit, chosen: NDArray[np.bool_]) -> tuple[float, bool]:
    """The rms of the chosen residuals over their point-to-point noise, and if that is beyond chance."""
    residuals = fit.matrix[-1]
    neighbours = chosen[1:] & chosen[:-1]
    neighbours[problem.starts[1:] - 1] = False
    unresolved = np.mean((RESOLUTION * fit.weights[chosen]) ** 2)  # a noise-free curve is no misfit
    noise = np.mean(np.diff(residuals)[neighbours] ** 2) / 2
    ratio = float(np.sqrt((np.mean(residuals[chosen] ** 2) + unresolved) / (noise + unresolved)))
    return ratio, ratio > 1.08 + 1.5 / chosen.sum() ** 0.5
