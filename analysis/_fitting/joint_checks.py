"""The joint fit's tests of itself. A free η can hide a wrong model behind small error bars."""

from typing import NamedTuple

import numpy as np

from .._model import Array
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
    residuals = fit.matrix[-1]
    steps = np.delete(np.diff(residuals), problem.starts[1:] - 1)
    unresolved = np.mean((RESOLUTION * fit.weights) ** 2)  # a noise-free curve is no misfit
    misfit = float(np.sqrt((np.mean(residuals**2) + unresolved) / (np.mean(steps**2) / 2 + unresolved)))
    systematic = misfit > 1.08 + 1.5 / len(residuals) ** 0.5
    hessian, variances = fit.hessian, fit.covariance().diagonal()
    watched = [index for index in (GSH, RS, RATE) if fit.lower[index] < fit.x[index] < fit.upper[index]]
    shifts, instability = [], 0.0
    for part in np.split(fit.matrix, problem.starts[1:], axis=1):
        products = part @ part.T
        covariance = fit.covariance(hessian - products[:-1, :-1])
        shifts.append(covariance @ products[-1, :-1])
        expected = np.sqrt(np.abs(covariance.diagonal() - 0.98 * variances))[watched]
        instability = max([instability, *(np.abs(shifts[-1][watched]) / expected)])
    return Checks(misfit, systematic, float(instability), np.array(shifts))
