"""The sigmas of a chosen model: from the noise, and from the models that it might have been."""

import math
from typing import NamedTuple

import numpy as np

from ...core import SIGNIFICANT_SIGMAS, WIDEST_CLOSE_SPAN, Array, line_through
from ..engine import Fit, inverse, refit
from ..noise import correlation, unresolved
from ..scatter import beyond_chance, local_variance
from ..terms import METER, Heating, Term
from .screening import Suspect, suspects
from .selection import LEAST_PHYSICAL_N, Selection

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
_INEXACT_N, _INEXACT_ETA = 0.003, 0.007
"""The share of n, and the part of η(Voc), that one term's inexact shape leaves open."""
_CLOSE_LEVERAGE = 2.5  # close levels are extrapolated to the dark, and their errors with them
_FELT_DROP = 0.03  # of Voc, at the working current: what an ordinary series flaw drops
_SURELY_UNPHYSICAL = 0.17  # so far below the least n, no wrong temperature explains it
_FLAT_UP_TO = 0.2  # of Voc
_WITHHELD_WEIGHT = 1e-3
WITHHELD_SHARE = 1 / 8
_LOGARITHMIC = ("i0_A", "i02_A", "barrier_A")
_OF_THE_JUNCTION = ("n", "i0_A", "rs_ohm", "gsh_S", "iph_A", "eta_voc")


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


class Quantities:
    """What a fit reports, as a vector. Saturation currents count by their logarithm."""

    def __init__(self, fit: Fit) -> None:
        self.fit = fit
        self.values = fit.circuit.report(fit.values)
        self.names = list(self.values)
        # A barrier that gives way at a tiny current has a large resistance that nothing feels.
        ordinary = _FELT_DROP * fit.circuit.sweeps.voc / fit.circuit.sweeps.working_current
        self.felt_resistance = max(ordinary, self.values["rs_ohm"])

    def change_to(self, report: dict[str, float]) -> Array:
        """Zero for what the other report lacks."""
        changes = []
        for name, value in self.values.items():
            other = report.get(name, value)
            if name in _LOGARITHMIC:
                changes.append(math.log(max(other, 1e-300) / max(value, 1e-300)))
            elif name == "rs_ohm":
                changes.append(min(other - value, self.felt_resistance))
            else:
                changes.append(other - value)
        return np.array(changes)

    def gradient(self) -> Array:
        """A row for each quantity, and a column for each parameter."""
        circuit, x = self.fit.circuit, self.fit.x
        steps = 1e-6 * np.where(x != 0, np.abs(x), np.where(circuit.reach > 0, circuit.reach, 1.0))
        steps[circuit.places.get("eta", slice(0))] = 1e-6
        columns = [
            self.change_to(circuit.report(circuit.values(x + step))) / step.sum()
            for step in np.diag(steps)
        ]
        return np.array(columns).T

    def sigmas(self, variances: Array) -> dict[str, float]:
        """In each quantity's own unit."""
        sigmas = np.sqrt(np.maximum(variances, 0.0)).tolist()
        return {
            name: sigma * self.values[name] if name in _LOGARITHMIC else sigma
            for name, sigma in zip(self.names, sigmas, strict=True)
        }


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
    misses = beyond_chance(r, count)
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
        total += np.isin(quantities.names, _OF_THE_JUNCTION) * (moved / SIGNIFICANT_SIGMAS) ** 2
    total += _inexact_terms(selection, quantities, covariance)
    moves = []
    for k in (k for k, name in enumerate(quantities.names) if name in ("n", "eta_voc")):
        moves.append(np.zeros(len(fit.x)))
        moves[-1][fit.free] = (
            inverse(hessian) @ gradient[k] * total[k] ** 0.5 / (covariance[k, k] + 1e-300)
        )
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
    own = {name: on[name] - off[name] for name in _OF_THE_JUNCTION if name in on}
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
    of_the_junction = np.isin(quantities.names, _OF_THE_JUNCTION)
    return of_the_junction * np.maximum(moved - 9 * by_chance, 0.0) / 4


def _inexact_terms(selection: Selection, quantities: Quantities, covariance: Array) -> Array:
    """A term is only a likeness of its flaw, and several together may be patching another one."""
    fit, names = selection.best, quantities.names
    bending = [term for term in selection.notable() if term.bends_the_curve]
    growth, n = len(bending) ** 1.5, fit.values["n"]
    sweeps = fit.circuit.sweeps
    if sweeps.is_series and sweeps.span <= WIDEST_CLOSE_SPAN:
        growth *= _CLOSE_LEVERAGE
    of_n = (_INEXACT_N * growth * n) ** 2
    if n < LEAST_PHYSICAL_N:
        # The model is then wrong; at worst by half of all that its flaws have done to n.
        wrongness = min((LEAST_PHYSICAL_N - n) / _SURELY_UNPHYSICAL, 1.0)
        of_n += (1 - n) ** 2 + (wrongness * (selection.plain_n - n) / 2) ** 2
    # The other values move with n as they do under noise.
    with_n = covariance[names.index("n")]
    variances = of_n * (with_n / (with_n[names.index("n")] + 1e-300)) ** 2
    variances *= np.isin(names, _OF_THE_JUNCTION)
    if "eta_voc" in names:
        patched = len(selection.flaws_of(fit)) > 1 or beyond_chance(
            correlation(fit), len(fit.weights)
        )
        variances[names.index("eta_voc")] += (
            (_INEXACT_ETA * growth) ** 2
            + max(quantities.values["eta_voc"] - 1, 0.0) ** 2
            + _lookalikes_of_collection(fit, patched) ** 2
        )
    return variances


def _lookalikes_of_collection(fit: Fit, patched: bool) -> float:
    """The sigma of η(Voc) from what is the same as a collection loss to first order.

    A shunt in proportion to the light is a sloping η. Heating takes a share of the diode's current
    in proportion to the light, as such a loss does: only a wide series that one flaw describes
    well tells them apart.
    """
    sweeps, values = fit.circuit.sweeps, fit.values
    junction = np.array([0.0, _FLAT_UP_TO, 1.0]) * sweeps.voc
    states = [fit.circuit.trace(values, junction, k)[1].at for k in range(len(sweeps.isc))]
    eta = np.broadcast_to(states[sweeps.main].collected, 3)
    from_slope = (eta[0] - eta[1]) / _FLAT_UP_TO / 2
    close = sweeps.span <= WIDEST_CLOSE_SPAN
    if not sweeps.is_series or not (close or patched):
        return abs(from_slope)
    per_volt = abs(eta[2]) / (values["n"] * sweeps.thermal_voltage)
    if close:
        volts = values.get("heating_K", 0.0) * Heating(sweeps).volts_per_kelvin
    else:
        shifts = np.array([state.diode_voltage[2] - junction[2] for state in states])
        volts = abs(float(line_through(sweeps.light, shifts)[1]))
    ordinary = Heating(sweeps).ordinary_K * Heating(sweeps).volts_per_kelvin if close else 0.0
    # Neither heating nor a loss can be negative, so neither exceeds their sum.
    both = abs(1 - eta[2]) + per_volt * volts
    return math.hypot(from_slope, min(per_volt * max(volts, ordinary), both) / 2)
