"""Finding the flaws that the data need: terms are added, dropped and swapped while that pays."""

import math

import numpy as np

from ..circuit import Circuit
from ..constraints import Intervals
from ..engine import Fit, refit
from ..landing import constrained, diode_share, main_diode_first
from ..noise import independent_points, misses_beyond_noise, reweighted, unresolved
from ..terms import Term
from .screening import Lead, largest_share, leads, suspects

# Prices are in χ².
_TERM_PRICE, _PARAMETER_PRICE = 9.0, 3.5
"""With over a dozen flaws to choose from, noise alone seldom pays this."""
_CATCH_ALL_PRICE, _PRICE_FOR_EACH_CURVE = 8.0, 1.5
"""A term with a size in each curve fits much and explains little, so it is the last resort."""
_USURPER_PRICE = 30.0
"""For a model in which some flaw carries the current and the junction only patches it."""
LEAST_PHYSICAL_N, _N_SLACK, _ETA_SLACK = 0.97, 0.04, 0.02
"""No recombination has an ideality below 1, and no cell collects more at Voc than at 0 V."""
_MOST_SLACKS = 6.0  # beyond this it is wrong anyway, and the fit decides
_STEEPEST_N = 0.8
_NOTABLE = 1e-3  # of the current, at some point

# How far the search goes.
_MOST_TERMS = 7
_TRIED_AT_ONCE = 4
_WORTH_A_TRY = 0.6  # of its price: a term gains more once its shape is fitted too
_NEAR_RIVAL = 60.0
_HOPELESS = 2.0  # a fit that cannot come within this factor of the best cost is given up
_STEEPER = 0.8  # nearly every flaw hides a steeper junction


class Selection:
    """The search for one measurement's model.

    Attributes:
        best: The chosen fit.
        tried: The best fit of each set of flaws that was tried.
    """

    def __init__(self, plain: Fit, flaws: list[Term], wanted: Intervals) -> None:
        self.flaws = flaws
        self.plain_n = plain.values["n"]
        # A diode far steeper than the curve itself can only be a patch.
        least = min(_STEEPEST_N, _STEEPEST_N * self.plain_n)
        self._wanted = dict.fromkeys(("n", "n2"), (least, math.inf)) | wanted
        self.tried: dict[frozenset[Term], Fit] = {}
        self._runners_up: list[Fit] = []
        self._smaller: dict[Term, Fit | None] = {}
        self.best = self._adopted(plain)
        visited = {self.flaws_of(plain)}
        while True:
            better = (
                self._second_look()
                or self._one_less(self.best)
                or self._one_more()
                or self._one_swapped()
                or self._any_more()
            )
            if better is None or self.flaws_of(better) in visited:
                break
            visited.add(self.flaws_of(better))
            self.best = self._adopted(better)

    def flaws_of(self, fit: Fit) -> frozenset[Term]:
        return frozenset(term for term in fit.circuit.terms if term in self.flaws)

    def notable(self) -> list[Term]:
        """The best fit's flaws, less those so small that they only trim the others' shapes."""
        flaws = [term for term in self.best.circuit.terms if term in self.flaws]
        return [term for term in flaws if largest_share(self.best, term) > _NOTABLE]

    def advantage(self, one: Fit, other: Fit) -> float:
        """By how much `one` is the better model, in χ² of independent points, less its terms' price."""
        costs = self._cost(one), self._cost(other)
        closer = one if costs[0] < costs[1] else other
        gain = independent_points(closer) * math.log(costs[1] / costs[0])
        return gain - self._price(one) + self._price(other)

    def _cost(self, fit: Fit) -> float:
        """With the weights of the best fit, so that fits from all stages can be compared."""
        residuals, floor = fit.misses * self.best.weights, unresolved(self.best)
        priors = fit.matrix[-1, len(residuals) :]
        return float(residuals @ residuals + priors @ priors + floor @ floor)

    def _price(self, fit: Fit) -> float:
        price = sum(_price_of(term) for term in self.flaws_of(fit))
        steepest = min(fit.values["n"], fit.values.get("n2", math.inf))
        price += _USURPER_PRICE * max(1 - diode_share(fit), 0.0) ** 2
        gain = fit.circuit.report(fit.values).get("eta_voc", 1.0) - 1
        price += min(max(gain, 0.0) / _ETA_SLACK, _MOST_SLACKS) ** 2
        return price + min(max(LEAST_PHYSICAL_N - steepest, 0.0) / _N_SLACK, _MOST_SLACKS) ** 2

    def _adopted(self, fit: Fit) -> Fit:
        fit = reweighted(fit, 3, discounted=True)
        self.tried[self.flaws_of(fit)] = fit
        return fit

    def _best_of(self, fits: list[Fit | None]) -> Fit | None:
        """The one that beats the best fit by most, if any does."""
        found = [main_diode_first(fit) for fit in fits if fit is not None]
        for fit in found:
            known = self.tried.get(self.flaws_of(fit))
            if known is None or self._cost(fit) < self._cost(known):
                self.tried[self.flaws_of(fit)] = fit
        advantages = [self.advantage(fit, self.best) for fit in found]
        most = max(advantages, default=0.0)
        if not most > 0:
            return None
        near = max(most - _NEAR_RIVAL, 0.0)
        self._runners_up = [
            fit for fit, own in zip(found, advantages, strict=True) if near < own < most
        ]
        return found[advantages.index(most)]

    def _additions(self, fit: Fit, count: int, barred: Term | None = None) -> list[Fit | None]:
        """The fit with each of the most promising flaws added."""
        chosen: list[Lead] = []
        points = len(fit.weights)
        for lead in leads(fit, self.flaws):
            worth_a_try = lead.promise * points > _WORTH_A_TRY * _price_of(lead.term)
            is_new = lead.term is not barred and all(lead.term is not c.term for c in chosen)
            if worth_a_try and is_new and len(chosen) < count:
                chosen.append(lead)
        fits: list[Fit | None] = []
        for lead in chosen:
            hope = _HOPELESS * min([math.inf, *(each.cost for each in fits if each)])
            circuit = constrained(fit.circuit.plus(lead.term), self._wanted)
            fits.append(refit(fit, circuit, lead.start, hope=hope))
        return fits

    def _second_look(self) -> Fit | None:
        """The last runners-up again: they lost under the noise estimate of a poorer model."""
        fits, best = [], self.best
        for rival in self._runners_up:
            known = rival.circuit.parameters | best.circuit.parameters
            circuit = Circuit(best.circuit.sweeps, rival.circuit.terms, known)
            fits.append(refit(rival, circuit, weights=best.weights, hope=_HOPELESS * best.cost))
        self._runners_up = []
        return self._best_of(fits)

    def _one_more(self) -> Fit | None:
        if len(self.flaws_of(self.best)) >= _MOST_TERMS:
            return None
        return self._best_of(self._additions(self.best, _TRIED_AT_ONCE))

    def _any_more(self) -> Fit | None:
        """The score test is blind to a flaw that needs the junction to move first. So try them all."""
        best = self.best
        too_slow = len(best.circuit.sweeps.curves) > 1
        if too_slow or len(self.flaws_of(best)) >= _MOST_TERMS or not misses_beyond_noise(best):
            return None
        fits = []
        for suspect in suspects(best, self.flaws):
            circuit = constrained(best.circuit.plus(suspect.term), self._wanted)
            start = suspect.example | {"n": _STEEPER * best.values["n"]}
            fits.append(refit(best, circuit, start, hope=best.cost, steps=20))
        return self._best_of(fits)

    def _one_less(self, fit: Fit) -> Fit | None:
        if len(self.flaws_of(fit)) == 1 and frozenset() in self.tried:
            self._smaller = {}  # its one flaw has already beaten each of the others
            return self._best_of([self.tried[frozenset()]])
        self._smaller = {
            term: refit(fit, fit.circuit.minus(term), hope=_HOPELESS * fit.cost)
            for term in fit.circuit.terms
            if term in self.flaws
        }
        return self._best_of(list(self._smaller.values()))

    def _one_swapped(self) -> Fit | None:
        fits = []
        for term, smaller in self._smaller.items():
            if smaller is not None:
                fits += self._additions(smaller, 2, term)
        return self._best_of(fits)


def _price_of(term: Term) -> float:
    parameters = term.parameters()
    price, curves = _TERM_PRICE + _PARAMETER_PRICE * len(parameters), np.size(parameters[0].start)
    return price if curves == 1 else price + _CATCH_ALL_PRICE + _PRICE_FOR_EACH_CURVE * curves
