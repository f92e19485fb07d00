"""What the flaws that a fit does not have would do to it. One evaluation each, and no fit."""

from typing import NamedTuple

import numpy as np

from ...core import Array
from ..engine import Fit
from ..terms import JunctionChange, LightFactor, Path, SeriesElement, Term, Values


class Suspect(NamedTuple):
    """One example of a flaw.

    Attributes:
        effect: The change of the weighted residuals at the example's size; a row for each size.
        shapes: How many examples the flaw has.
    """

    term: Term
    example: Values
    effect: Array
    shapes: int


class Lead(NamedTuple):
    """A flaw worth fitting, where to start, and the share of the cost that it should remove."""

    term: Term
    start: Values
    promise: float


def suspects(fit: Fit, flaws: list[Term], *, shapes_too: bool = False) -> list[Suspect]:
    """Every example of those `flaws` that the fit does not have.

    With `shapes_too`, also those of a flaw that it has in one shape out of many.
    """
    sweeps = fit.circuit.sweeps
    top = float(fit.around.at.junction.max()) if sweeps.dark else sweeps.voc
    found = []
    for term in flaws:
        if term in fit.circuit.terms and not (shapes_too and term.shapes_combine):
            continue
        examples = term.examples(fit.values, top)
        for example in examples:
            effect = _effect(fit, term, example) * (fit.response * fit.weights)
            if np.isfinite(effect).all():
                found.append(Suspect(term, example, np.atleast_2d(effect), len(examples)))
    return found


def _effect(fit: Fit, term: Term, example: Values) -> Array:
    """The change of the junction's current [A], to first order in the flaw's size."""
    at, values, name = fit.around.at, fit.values | example, next(iter(example))
    if isinstance(term, Path):
        derivative = term.shape(at, values)
    elif isinstance(term, LightFactor):
        derivative = -term.shape(at, values) * values["iph_A"][at.curve] * at.collected
    elif isinstance(term, SeriesElement):
        derivative = -term.drop(at, values)[2][name] * fit.slopes.conductance
    else:
        assert isinstance(term, JunctionChange)
        derivative = term.shift(at, values)[2][name] * fit.slopes.diode_conductance
    return np.asarray(example[name])[..., None] * derivative


def largest_share(fit: Fit, term: Term) -> float:
    """The most that one of the fit's own terms does to any point, as a share of its current."""
    sweeps, name = fit.circuit.sweeps, fit.circuit.owned[term][0].name
    effect = np.atleast_2d(_effect(fit, term, {name: fit.values[name]})).sum(0) * fit.response
    return float((np.abs(effect) / (np.abs(fit.current) + sweeps.isc[sweeps.curve] + 1e-300)).max())


def leads(fit: Fit, flaws: list[Term]) -> list[Lead]:
    """A score test of each example, the most promising first."""
    found = suspects(fit, flaws)
    if not found:
        return []
    circuit, count = fit.circuit, len(fit.weights)
    rows = fit.matrix[:-1][(circuit.lower < fit.x) & (fit.x < circuit.upper)]
    rows = rows[rows.any(1)]
    basis = np.linalg.qr((rows / np.linalg.norm(rows, axis=1, keepdims=True)).T)[0]
    residuals = fit.matrix[-1] - basis @ (basis.T @ fit.matrix[-1])
    effects = np.vstack([suspect.effect for suspect in found])
    unexplained = -(effects @ basis[:count]) @ basis.T
    unexplained[:, :count] += effects
    ends = np.cumsum([len(suspect.effect) for suspect in found])[:-1]
    ranked = []
    for suspect, columns in zip(found, np.split(unexplained, ends), strict=True):
        # A wide prior keeps an effect that the fit absorbs from scoring with an absurd size.
        pull = -columns @ residuals
        sizes = np.linalg.solve(columns @ columns.T + 1e-3 * np.eye(len(columns)), pull)
        size = suspect.term.parameters()[0]
        right_way = size.lower < 0 or pull[0] > 0
        promise = float(sizes @ pull) / fit.cost if right_way else 0.0
        start = suspect.example | {size.name: size.start}
        if size.reach is not None and len(sizes) == 1:
            # Its shape can only be searched once it has some size.
            start[size.name] = suspect.example[size.name] * float(np.clip(sizes[0], -0.1, 0.1))
        ranked.append(Lead(suspect.term, start, promise))
    return sorted(ranked, key=lambda lead: -lead.promise)
