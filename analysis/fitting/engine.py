"""Least squares for any circuit, by variable projection.

The valleys of a diode fit are long and curved, mostly because sizes such as I0 trade against
shapes such as n. So the linear parameters are solved for exactly at each step, together with the
currents, and only the few others are searched.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ..core import Array
from .circuit import Circuit, Linearised, Slopes
from .solver import Mask, bounded_minimum
from .terms import Values

_SMALL_GAIN = 0.05  # in χ²: a step that gains less moves no value by a quarter of its sigma
_OPTIMISM = 3  # later steps may gain this many times what the next one promises
_POOR_STEP, _GOOD_STEP = 0.25, 0.6  # the share of its promise that a step kept
_SHRINK, _GROW, _WIDEST_BOX = 0.35, 2.5, 3.0
_RIDGE = 1e-14
_NEWTON_STEPS = 12
_LEAST_RESPONSE_DIVISOR = 0.05  # a rising η can make the conductance negative


@dataclass
class Fit:
    """A circuit with values for its parameters, and how it compares with the measurement.

    Attributes:
        x: The parameters, in the circuit's order.
        weights: One over each point's noise. [1/A]
        current: The model's current at each point. [A]
        response: The share of a change in the junction's current that reaches the terminals.
        matrix: A row of derivatives for each parameter, and then the residuals. The columns are
            the weighted points and then the priors.
        held: Which linear parameters sit on a bound.
    """

    circuit: Circuit
    x: Array
    weights: Array
    current: Array
    response: Array
    around: Linearised
    slopes: Slopes
    matrix: Array
    held: Mask
    cost: float
    converged: bool = False

    @cached_property
    def values(self) -> Values:
        return self.circuit.values(self.x)

    @property
    def misses(self) -> Array:
        """Model less measurement. [A]"""
        return self.current - self.circuit.sweeps.current

    @property
    def residuals(self) -> Array:
        """The misses in units of the noise."""
        return self.matrix[-1, : len(self.weights)]

    @property
    def free(self) -> Mask:
        return self.circuit.lower < self.circuit.upper

    @cached_property
    def hessian(self) -> Array:
        return self.matrix[:-1] @ self.matrix[:-1].T

    @cached_property
    def spare_points(self) -> float:
        """The points less the parameters, of which those held by a prior count only in part."""
        prior = self.circuit.prior
        by_priors = float((self.covariance() @ prior * prior).sum())
        return max(len(self.weights) - int(self.free.sum()) + by_priors, 1.0)

    def sigma(self, name: str) -> float:
        """Of one parameter, from the noise."""
        place = self.circuit.places[name]
        return float(np.sqrt(np.abs(self.covariance()[place, place])))

    def covariance(self, hessian: Array | None = None) -> Array:
        """The posterior covariance, which allows for the bias that priors bring."""
        free = np.ix_(self.free, self.free)
        covariance = np.zeros((len(self.x), len(self.x)))
        covariance[free] = inverse((self.hessian if hessian is None else hessian)[free])
        return covariance


def inverse(hessian: Array) -> Array:
    """The inverse of a normal matrix whose parameters differ vastly in size."""
    norms = np.sqrt(np.abs(hessian.diagonal())) + 1e-100
    scale = np.outer(norms, norms)
    return np.linalg.inv(hessian / scale + _RIDGE * np.eye(len(hessian))) / scale


def refit(
    like: Fit,
    circuit: Circuit | None = None,
    values: Values | None = None,
    weights: Array | None = None,
    *,
    tolerance: float | None = None,
    steps: int = 30,
    hope: float = np.inf,
) -> Fit | None:
    """`fit_circuit`, starting from an earlier fit and changing whatever is given."""
    return fit_circuit(
        circuit or like.circuit,
        like.values | (values or {}),
        like.weights if weights is None else weights,
        like.current,
        like.slopes.conductance,
        tolerance=tolerance,
        steps=steps,
        hope=hope,
    )


def fit_circuit(
    circuit: Circuit,
    values: Values,
    weights: Array,
    current: Array,
    conductance: Array,
    *,
    tolerance: float | None = None,
    steps: int = 30,
    hope: float = np.inf,
) -> Fit | None:
    """The best fit near these values, by Gauss-Newton steps within a box that shrinks on failure.

    Args:
        current: A guess of the model's current at each point. [A]
        conductance: A guess of the junction's conductance there. [S]
        tolerance: It stops when a step would gain less than this share of the cost. By default
            that is a small part of one point's share.
        hope: It also stops once the cost cannot be expected to fall below this.

    Returns:
        None if the currents cannot be solved for even at the start.
    """
    tolerance = tolerance or _SMALL_GAIN / len(weights)
    x = circuit.vector(values).clip(circuit.lower, circuit.upper)
    held = (circuit.lower == circuit.upper)[: circuit.linear]
    fit = _settle(circuit, x, weights, current, conductance, held, tolerance, 3 * _NEWTON_STEPS)
    if fit is None:
        return None
    searched = slice(circuit.linear, None)
    reach, lower, upper = circuit.reach[searched], circuit.lower[searched], circuit.upper[searched]
    radius, projected = 1.0, None
    for _ in range(steps):
        if projected is None:
            projected = _project(fit)
        hessian, gradient = projected @ projected.T, projected @ fit.matrix[-1]
        least = np.maximum(lower - fit.x[searched], -radius * reach)
        most = np.minimum(upper - fit.x[searched], radius * reach)
        step, _ = bounded_minimum(hessian, gradient, least, most)
        expected = -float(step @ (2 * gradient + hessian @ step))
        length = float(np.abs(step / reach).max())
        if not expected > tolerance * fit.cost:
            fit.converged = True
            break
        if fit.cost - _OPTIMISM * expected > hope and length < radius:
            break
        x = fit.x.copy()
        x[searched] = (x[searched] + step).clip(lower, upper)
        predicted = fit.current + (step @ projected)[: len(weights)] / weights
        # The trial's cost need only be good to a small part of the gain.
        precision = max(tolerance, 0.02 * expected / fit.cost)
        trial = _settle(circuit, x, weights, predicted, fit.slopes.conductance, fit.held, precision)
        gain = -1.0 if trial is None else (fit.cost - trial.cost) / expected
        if trial is not None and gain > 0:
            fit, projected = trial, None
        if gain < _POOR_STEP:
            radius = _SHRINK * length
        elif gain > _GOOD_STEP:
            radius = min(max(radius, _GROW * length), _WIDEST_BOX)
    return fit


def _project(fit: Fit) -> Array:
    """The derivatives by the searched parameters, less what the linear ones can make up for."""
    linear = fit.matrix[: fit.circuit.linear]
    if fit.held.any():
        linear = linear[~fit.held]
    searched = fit.matrix[fit.circuit.linear : -1]
    if not len(linear):
        return searched
    gram = linear @ linear.T
    gram.flat[:: len(gram) + 1] *= 1 + _RIDGE
    _, shares, failed = dposv(gram, linear @ searched.T)
    return searched if failed else searched - shares.T @ linear


def _settle(
    circuit: Circuit,
    x: Array,
    weights: Array,
    current: Array,
    conductance: Array,
    held: Mask,
    precision: float,
    steps: int = _NEWTON_STEPS,
) -> Fit | None:
    """Newton's method on the currents and the linear parameters together; None if it fails."""
    count, linear, measured = len(weights), circuit.linear, circuit.sweeps.current
    matrix = np.empty((len(x) + 1, count + circuit.prior.shape[1]))
    matrix[:-1, count:] = circuit.prior
    values = circuit.values(x)
    a = values["n"] * circuit.sweeps.thermal_voltage
    least_steps = 2 if any(element.reads_conductance for element in circuit.series) else 1
    for taken in range(1, steps + 1):
        around = circuit.linearise(current, conductance, values)
        guessed = _response(around, conductance)
        gain = guessed * weights
        np.multiply(around.rows, gain, out=matrix[:linear, :count])
        # The residuals with every linear parameter at zero.
        matrix[-1, :count] = weights * (current - measured) + gain * (around.constant - current)
        matrix[-1, count:] = 0.0
        rows = matrix[:linear]
        earlier = x[:linear]
        sizes, held = bounded_minimum(
            rows @ rows.T, rows @ matrix[-1], circuit.lower[:linear], circuit.upper[:linear], held
        )
        x = np.concatenate([sizes, x[linear:]])
        values = circuit.values(x)
        slopes = circuit.slopes(around, values)
        conductance = slopes.conductance
        response = _response(around, conductance)
        step = (sizes @ around.rows + around.constant - current) * response
        rise = step * (around.at.resistance / -a)
        residuals = weights * (current + step - measured)
        # What this step has left undone is of the second order.
        undone = weights * step * (np.abs(guessed / response - 1) + np.abs(rise))
        if circuit.factors:
            place = circuit.places["iph_A"]
            by_factors = (sizes - earlier)[circuit.in_paths :] @ rows[circuit.in_paths :, :count]
            by_levels = (sizes[place] / earlier[place] - 1)[circuit.sweeps.curve]
            undone = np.abs(undone) + np.abs(by_factors * by_levels)
        squares, left = float(residuals @ residuals), float(undone @ undone)
        if not left < np.inf:
            return None
        if taken >= least_steps and left <= max(precision, 1e-7) ** 2 * 10 * (squares + 1e-3):
            break
        # An exponential must not be trusted far upwards.
        current = current + step * np.where(rise > 1, (1 + np.log(np.maximum(rise, 1))) / rise, 1)
    else:
        return None
    gain = response * weights
    np.multiply(around.rows, gain, out=matrix[:linear, :count])
    np.multiply(circuit.nonlinear_rows(around, slopes), gain, out=matrix[linear:-1, :count])
    matrix[-1, :count] = residuals
    matrix[-1, count:] = (x - circuit.centre) @ circuit.prior
    cost = float(matrix[-1] @ matrix[-1])
    if not np.isfinite(matrix.sum()):
        return None
    return Fit(circuit, x, weights, current + step, response, around, slopes, matrix, held, cost)


def _response(around: Linearised, conductance: Array) -> Array:
    return 1 / np.maximum(1 + around.at.resistance * conductance, _LEAST_RESPONSE_DIVISOR)
