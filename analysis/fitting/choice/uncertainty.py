"""The sigmas of a chosen model: from the noise, and from the models that it might have been."""

import math
from typing import NamedTuple

import numpy as np

from ...core import SIGNIFICANT_SIGMAS, Array
from ..engine import Fit, inverse, refit
from ..noise import correlation, misses_beyond_noise, unresolved
from ..scatter import local_variance
from ..terms import METER, Term
from .inexactness import inexact_terms
from .quantities import OF_THE_JUNCTION, Quantities
from .screening import Suspect, suspects
from .selection import Selection

_PRESENCE = 0.5
"""The chance that a cell has any one flaw."""
_SHAPE_FREEDOM = 3.0
"""In steps of the search: how far a shape may be off when its term is too small to show it."""
_MOST_WIDENING = 1 / 3
"""Of the points: however alike the residuals are, they count as three."""
_HIDDEN_IN_THE_DARK, _HIDDEN_UNDER_LIGHT = 1.4, 3.0
"""A flaw with no term moves the values more than its visible miss suggests, by up to this factor.
Under light the free η hides more of it."""
_RIVALS_WITHIN, _RIVAL_SOFTENING = 24.0, 3.0
"""In χ². A rival's weight falls more slowly than its likelihood, since no model is quite right."""
_WITHHELD_WEIGHT = 1e-3
WITHHELD_SHARE = 1 / 8
_WITHHELD_COUNTS = 0.5  # of a shift beyond chance, as a sigma


class Spread(NamedTuple):
    """The reported values and their standard uncertainties, by name.

    Attributes:
        noise: What the noise alone would leave open if the model were right.
        model: The rest.
        instrument: What the meter's data sheet leaves open. It is no part of the sigmas.
        blame: For n, the variance that each flaw outside the model adds.
        misses: Whether the residuals are beyond noise.
        scale: By how much the fit's own covariance is widened.
        moves: How all parameters go with one sigma of n, and of η(Voc) if there is one.
    """

    values: dict[str, float]
    noise: dict[str, float]
    model: dict[str, float]
    instrument: dict[str, float]
    blame: dict[Term, float]
    misses: bool
    scale: float
    moves: list[Array]


def spread_of(selection: Selection, on_less: Fit | None) -> Spread:
    """The values of the best fit, with all that the curves leave open about them.

    `on_less` is the model that was chosen with some of the data withheld, if that was tried.
    """
    fit = selection.best
    quantities = Quantities(fit)
    gradient = quantities.gradient()[:, fit.free]
    count, r = len(fit.weights), correlation(fit)
    rows = fit.matrix[:-1][fit.free]
    reach = fit.circuit.reach[fit.free]
    freedom = np.divide(1, (_SHAPE_FREEDOM * reach) ** 2, out=np.zeros(len(reach)), where=reach > 0)
    hessian = rows @ rows.T + np.diag(freedom)
    from_points, from_priors, of_meter = _noise_variances(fit, rows, hessian, gradient)
    noise = from_points + from_priors

    floor = unresolved(fit)
    squares = float(fit.residuals @ fit.residuals + floor @ floor)
    widening = min((1 + r) / (1.0001 - r), max(_MOST_WIDENING * count, 1.0))
    misses = misses_beyond_noise(fit)
    if misses:
        hidden = _HIDDEN_IN_THE_DARK if fit.circuit.sweeps.dark else _HIDDEN_UNDER_LIGHT
        widening *= (1 + (hidden - 1) * r) ** 2
    scale = widening * squares / fit.spare_points
    covariance = gradient @ inverse(hessian) @ gradient.T
    plain = scale * (covariance.diagonal() - of_meter)
    unexcluded, blame = _unexcluded(selection, quantities, rows, hessian, gradient, scale)
    total = np.maximum(plain, from_points * widening + from_priors) + unexcluded
    total += _rivals(selection, quantities) + _withheld(quantities, rows, hessian, gradient, plain)
    if on_less is not None:
        moved = quantities.change_to(on_less.circuit.report(on_less.values))
        total += np.isin(quantities.names, OF_THE_JUNCTION) * (moved / SIGNIFICANT_SIGMAS) ** 2
    total += inexact_terms(selection, quantities, covariance)
    moves = []
    for k, name in enumerate(quantities.names):
        if name in ("n", "eta_voc"):
            per_unit = inverse(hessian) @ gradient[k] / (covariance[k, k] + 1e-300)
            moves.append(np.zeros(len(fit.x)))
            moves[-1][fit.free] = per_unit * total[k] ** 0.5
    sigmas = quantities.sigmas
    return Spread(
        quantities.values,
        sigmas(noise),
        sigmas(total - noise),
        sigmas(of_meter),
        blame,
        misses,
        scale,
        moves,
    )


def _noise_variances(
    fit: Fit, rows: Array, hessian: Array, gradient: Array
) -> tuple[Array, Array, Array]:
    """The parts from the points, from the priors, and from the meter's errors.

    The first is a sandwich estimate, with each point's noise taken from its neighbourhood.
    """
    count, covariance, circuit = len(fit.weights), inverse(hessian), fit.circuit
    leverage = (covariance @ rows[:, :count] * rows[:, :count]).sum(0)
    variance = local_variance(fit.residuals, 1 - leverage) + unresolved(fit) ** 2
    squares = (gradient @ covariance @ rows) ** 2
    of_meter = np.zeros(circuit.prior.shape[1], dtype=bool)
    for term in circuit.terms:
        if isinstance(term, METER):
            of_meter[circuit.prior_columns(circuit.owned[term][0].name)] = True
    priors = squares[:, count:]
    return squares[:, :count] @ variance, priors @ ~of_meter, priors @ of_meter


def _unexcluded(
    selection: Selection,
    quantities: Quantities,
    rows: Array,
    hessian: Array,
    gradient: Array,
    scale: float,
) -> tuple[Array, dict[Term, float]]:
    """The mean squared error from flaws of ordinary size that the fit could not have seen.

    Each such flaw would move the parameters, and leave a trace in the residuals. Its size is
    inferred from that trace, under its prior.
    """
    fit = selection.best
    total, blame = np.zeros(len(gradient)), {}
    covariance, n = inverse(hessian), quantities.names.index("n")
    for suspect in _mixed(suspects(fit, selection.flaws, shapes_too=True)):
        effect = np.pad(suspect.effect, ((0, 0), (0, rows.shape[1] - len(fit.weights))))
        absorbed = covariance @ (rows @ effect.T)
        trace = effect - absorbed.T @ rows
        bias = gradient @ absorbed - _own_share(quantities, suspect)
        sizes = np.linalg.inv(trace @ trace.T / scale + np.eye(len(trace)))
        likeliest = -sizes @ (trace @ fit.matrix[-1]) / scale
        if len(likeliest) == 1 and suspect.term.parameters()[0].lower == 0:
            likeliest = np.maximum(likeliest, 0.0)
        squares = (bias @ sizes * bias).sum(1) + (bias @ likeliest) ** 2
        squares *= _PRESENCE / suspect.shapes
        total += squares
        blame[suspect.term] = blame.get(suspect.term, 0.0) + float(squares[n])
    return total, blame


def _mixed(found: list[Suspect]) -> list[Suspect]:
    """The same, with the examples of a term whose shapes combine as one suspect of many sizes."""
    mixed = [each for each in found if not each.term.shapes_combine]
    for term in dict.fromkeys(each.term for each in found if each.term.shapes_combine):
        own = [each for each in found if each.term is term]
        effect = np.vstack([each.effect for each in own]) / math.sqrt(len(own))
        mixed.append(own[0]._replace(effect=effect, shapes=1))
    return mixed


def _own_share(quantities: Quantities, suspect: Suspect) -> Array:
    """What the flaw itself would add to the quantities, as a barrier adds to Rs."""
    term, values = suspect.term, quantities.fit.values | suspect.example
    on, off = term.report(values), term.report(values | term.switched_off())
    own = {name: on[name] - off[name] for name in OF_THE_JUNCTION if name in on}
    return np.array([[own.get(name, 0.0)] for name in quantities.names])


def _rivals(selection: Selection, quantities: Quantities) -> Array:
    """The mean squared distance to the other models that fit nearly as well."""
    squares, total = np.zeros(len(quantities.names)), 1.0
    for rival in selection.tried.values():
        advantage = selection.advantage(rival, selection.best)
        if rival is not selection.best and advantage > -_RIVALS_WITHIN:
            weight = math.exp(min(advantage, 0.0) / _RIVAL_SOFTENING)
            squares += weight * quantities.change_to(rival.circuit.report(rival.values)) ** 2
            total += weight
    return squares / total


def _withheld(
    quantities: Quantities, rows: Array, hessian: Array, gradient: Array, plain: Array
) -> Array:
    """How far the values move, beyond chance, without the brightest curve or the top of the sweep."""
    fit = quantities.fit
    sweeps = fit.circuit.sweeps
    if len(sweeps.curves) > 2:
        withheld = sweeps.curve == sweeps.isc.argmax()
    else:
        withheld = sweeps.voltage > np.quantile(sweeps.voltage, 1 - WITHHELD_SHARE)
    other = refit(fit, weights=np.where(withheld, _WITHHELD_WEIGHT, 1.0) * fit.weights, steps=8)
    if other is None:
        return plain
    part = rows[:, withheld.nonzero()[0]]
    before, after = (
        (gradient @ inverse(each) * gradient).sum(1)
        for each in (hessian, hessian - (1 - _WITHHELD_WEIGHT**2) * part @ part.T)
    )
    by_chance = np.abs(after - before) * float(np.mean(fit.residuals**2))
    moved = quantities.change_to(other.circuit.report(other.values)) ** 2
    beyond = np.maximum(moved - SIGNIFICANT_SIGMAS**2 * by_chance, 0.0)
    of_the_junction = np.isin(quantities.names, OF_THE_JUNCTION)
    return of_the_junction * beyond * _WITHHELD_COUNTS**2
