"""The joint fit's tests of itself. A free η can hide a wrong model behind small error bars."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core import Array
from .engine import Fit
from .noise import unresolved

_MOST_INSTABILITY = 4.5  # noise alone passes this in under one fit of a thousand
_NEAR_VOC = 0.8  # the points above this quantile of the conductance


class Checks(NamedTuple):
    """`misfit` is the rms residual over its point-to-point noise. `instability` is the largest
    shift of n, Rs or Gsh when one curve is left out, in units of what noise would cause, and
    `shifts` holds those shifts of the parameters, one row for each curve.
    """

    misfit: float
    systematic: bool
    systematic_near_voc: bool
    instability: float
    shifts: Array

    @property
    def unstable(self) -> bool:
        return self.instability > _MOST_INSTABILITY

    @property
    def passed(self) -> bool:
        return not (self.systematic or self.unstable)


def check_joint_fit(fit: Fit) -> Checks:
    """Compare the residuals with the noise, and leave out each curve in turn."""
    circuit, conductance = fit.circuit, fit.slopes.conductance
    misfit, systematic = misfit_ratio(fit, np.ones(len(fit.weights), dtype=bool))
    _, near_voc = misfit_ratio(fit, conductance >= np.quantile(conductance, _NEAR_VOC))
    variances = fit.covariance().diagonal()
    places = [circuit.index(name) for name in ("gsh_S", "rs_ohm", "n")]
    watched = [k for k in places if circuit.lower[k] < fit.x[k] < circuit.upper[k]]
    shifts, instability = [], 0.0
    for part in circuit.sweeps.split(fit.matrix[:, : len(fit.weights)]):
        products = part @ part.T
        # A trace of the curve stays in, or nothing would hold its photocurrent.
        covariance = fit.covariance(fit.hessian - (1 - 1e-6) * products[:-1, :-1])
        shifts.append(covariance @ products[-1, :-1])
        shifts[-1][circuit.places["iph_A"]] = 0.0
        expected = np.sqrt(np.abs(covariance.diagonal() - 0.98 * variances))[watched]
        instability = max([instability, *(np.abs(shifts[-1][watched]) / expected)])
    return Checks(misfit, systematic, near_voc, float(instability), np.array(shifts))


def misfit_ratio(fit: Fit, chosen: NDArray[np.bool_]) -> tuple[float, bool]:
    """The rms of the chosen residuals over their point-to-point noise, and if that is beyond chance."""
    residuals = fit.residuals
    neighbours = chosen[1:] & chosen[:-1]
    neighbours[fit.circuit.sweeps.starts[1:] - 1] = False
    floor = np.mean(unresolved(fit)[chosen] ** 2)  # a noise-free curve is no misfit
    noise = np.mean(np.diff(residuals)[neighbours] ** 2) / 2
    ratio = float(np.sqrt((np.mean(residuals[chosen] ** 2) + floor) / (noise + floor)))
    return ratio, ratio > 1.08 + 1.5 / chosen.sum() ** 0.5
