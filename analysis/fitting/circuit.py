"""A set of terms as one model of the cell: its parameters, its current and its derivatives."""

from collections.abc import Iterable
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ..core import Array, Rows
from .sweeps import Sweeps
from .terms import (
    Derivatives,
    Junction,
    JunctionChange,
    LightFactor,
    Parameter,
    Path,
    Photocurrent,
    Point,
    SeriesElement,
    SeriesResistance,
    Shunt,
    Term,
    Values,
)

T = TypeVar("T", bound=Term)


class Linearised(NamedTuple):
    """The circuit around one current at each point, before its linear parameters are known.

    The current through the junction is `rows`·(linear parameters) + `constant`.
    """

    at: Point
    stretch: Array | float
    drop_derivatives: list[Derivatives]
    shift_derivatives: list[Derivatives]
    shapes: list[Array]
    rows: Array
    constant: Array | float
    by_factor: list[Array]


class Slopes(NamedTuple):
    """The junction's conductance [S], the diodes' own, and the derivatives of its current."""

    conductance: Array
    diode_conductance: Array
    derivatives: list[Derivatives]


class Circuit:
    """Terms and their parameters. In a vector of parameters the linear ones come first.

    Args:
        sweeps: The measurement.
        terms: The parts of the cell.
        known: Parameters whose bounds or priors differ from the terms' own.
    """

    def __init__(
        self, sweeps: Sweeps, terms: Iterable[Term], known: dict[str, Parameter] | None = None
    ) -> None:
        self.sweeps, self.terms = sweeps, list(terms)
        self.series = [term for term in self.terms if isinstance(term, SeriesElement)]
        self.changes = [term for term in self.terms if isinstance(term, JunctionChange)]
        self.paths = [term for term in self.terms if isinstance(term, Path)]
        self.factors = [term for term in self.terms if isinstance(term, LightFactor)]
        self.owned = {term: term.parameters() for term in self.terms}
        listed = [own for term in self.terms for own in self.owned[term]]
        linear = [self.owned[term][0] for term in (*self.paths, *self.factors)]
        listed = linear + [own for own in listed if own.reach is not None]
        self.parameters = {own.name: (known or {}).get(own.name, own) for own in listed}
        self.places: dict[str, int | slice] = {}
        columns = []
        for name, own in self.parameters.items():
            size, is_array = np.size(own.start), isinstance(own.start, np.ndarray)
            first = len(columns)
            self.places[name] = slice(first, first + size) if is_array else first
            columns += [(own.lower, own.upper, own.reach or 0.0)] * size
        self.lower, self.upper, self.reach = np.array(columns).T
        self.linear = int(np.count_nonzero(self.reach == 0))
        self.in_paths = sum(np.size(self.owned[path][0].start) for path in self.paths)
        self.centre = self.vector({})
        self.prior = self._prior()

    @classmethod
    def plain(cls, sweeps: Sweeps, *more: type[Term]) -> "Circuit":
        """One diode with Rs, a shunt and any photocurrent; and these further terms."""
        kinds = [Junction, SeriesResistance, Shunt, *more]
        if not sweeps.dark:
            kinds.append(Photocurrent)
        return cls(sweeps, [kind(sweeps) for kind in kinds])

    def plus(self, term: Term) -> "Circuit":
        return Circuit(self.sweeps, [*self.terms, term], self.parameters)

    def minus(self, term: Term) -> "Circuit":
        return Circuit(self.sweeps, [t for t in self.terms if t is not term], self.parameters)

    def changed(self, changes: dict[str, dict[str, Any]]) -> "Circuit":
        """The same terms, with new bounds or priors for the parameters named."""
        new = {name: own._replace(**changes.get(name, {})) for name, own in self.parameters.items()}
        return Circuit(self.sweeps, self.terms, new)

    def find(self, kind: type[T]) -> T | None:
        return next((term for term in self.terms if type(term) is kind), None)

    def index(self, name: str) -> int:
        """A parameter's place in the vector; for one that each curve has, the main curve's."""
        place = self.places[name]
        return place.start + self.sweeps.main if isinstance(place, slice) else place

    def vector(self, values: Values) -> Array:
        """The parameters as one array. Those not given are at their start."""
        vector = np.empty(len(self.lower))
        for name, own in self.parameters.items():
            vector[self.places[name]] = values.get(name, own.start)
        return vector

    def values(self, vector: Array) -> Values:
        numbers = vector.tolist()  # plain floats are faster than numpy's
        return {
            name: vector[place] if isinstance(place, slice) else numbers[place]
            for name, place in self.places.items()
        }

    def report(self, values: Values) -> dict[str, float]:
        """The quantities that these parameters stand for, by the names of a result's values."""
        report: dict[str, float] = {}
        for term in self.terms:
            for name, value in term.report(values).items():
                report[name] = report.get(name, 0.0) + value
        return report

    def linearise(self, current: Array, conductance: Array, values: Values) -> Linearised:
        """The circuit with this current [A] and junction conductance [S] at each point of the sweeps."""
        sweeps = self.sweeps
        at = Point(sweeps.curve, current, conductance, sweeps.variation, sweeps.voltage)
        drop_derivatives = []
        for element in self.series:
            drop, slope, derivatives = element.drop(at, values)
            at.junction, at.resistance = at.junction - drop, at.resistance + slope
            drop_derivatives.append(derivatives)
        return self._behind_series(at, values, drop_derivatives)

    def _behind_series(self, at: Point, values: Values, drops: list[Derivatives]) -> Linearised:
        at.diode_voltage, stretch, shifts = at.junction, 1.0, []
        for change in self.changes:
            shift, slope, derivatives = change.shift(at, values)
            at.diode_voltage, stretch = at.diode_voltage + shift, stretch + slope
            shifts.append(derivatives)
        factor_shapes = [factor.shape(at, values) for factor in self.factors]
        effects = [
            np.dot(values[self.owned[factor][0].name], shape)
            for factor, shape in zip(self.factors, factor_shapes, strict=True)
        ]
        for effect in effects:
            at.collected = at.collected * (1 + effect)
        shapes = [path.shape(at, values) for path in self.paths]
        rows = np.empty((self.linear, len(at.curve)))
        for place, shape in zip(self.places.values(), shapes, strict=False):
            rows[place] = shape
        # The photocurrent is a product, so its factors are linear only around their last values.
        constant, by_factor = 0.0, []
        for factor, shape, effect in zip(self.factors, factor_shapes, effects, strict=True):
            by_this = -values["iph_A"][at.curve]
            for other in effects:
                if other is not effect:
                    by_this = by_this * (1 + other)
            np.multiply(shape, by_this, out=rows[self.places[self.owned[factor][0].name]])
            constant = constant - by_this * effect
            by_factor.append(by_this)
        shapes += factor_shapes
        return Linearised(at, stretch, drops, shifts, shapes, rows, constant, by_factor)

    def slopes(self, around: Linearised, values: Values) -> Slopes:
        diodes: Any = 0.0
        others, derivatives = 0.0, []
        for path, shape in zip(self.paths, around.shapes, strict=False):
            slope, by_parameter = path.slopes(around.at, values, shape)
            if path.is_diode:
                diodes = diodes + slope
            else:
                others = others + slope
            derivatives.append(by_parameter)
        shapes = around.shapes[len(self.paths) :]
        for factor, shape, by_factor in zip(self.factors, shapes, around.by_factor, strict=True):
            slope, by_parameter = factor.slopes(around.at, values, shape)
            others = others + slope * by_factor
            derivatives.append({name: row * by_factor for name, row in by_parameter.items()})
        return Slopes(
            diodes * around.stretch + others if self.changes else diodes + others,
            diodes,
            derivatives,
        )

    def nonlinear_rows(self, around: Linearised, slopes: Slopes) -> Array:
        """The derivatives of the junction's current by the parameters that are not linear."""
        rows = np.zeros((len(self.lower), len(around.at.curve)))
        for derivatives in slopes.derivatives:
            for name, row in derivatives.items():
                rows[self.places[name]] += row
        for derivatives in around.drop_derivatives:
            for name, row in derivatives.items():
                rows[self.places[name]] -= row * slopes.conductance
        for derivatives in around.shift_derivatives:
            for name, row in derivatives.items():
                rows[self.places[name]] += row * slopes.diode_conductance
        return rows[self.linear :]

    def trace(self, values: Values, junction: Array, curve: int) -> tuple[Array, Linearised]:
        """The terminal voltages [V] of one curve under a steady lamp, at these junction voltages.

        The model is explicit in the junction voltage. The currents are in the result's `at`.
        """
        zeros = np.zeros(len(junction))
        at = Point(np.full(len(junction), curve), zeros, zeros, zeros, zeros, measured=False)
        at.junction = junction
        around = self._behind_series(at, values, [])
        at.current = self.vector(values)[: self.linear] @ around.rows + around.constant
        at.conductance = self.slopes(around, values).conductance
        return junction + sum(element.drop(at, values)[0] for element in self.series), around

    def prior_columns(self, name: str) -> Rows:
        """Those columns of `prior` that belong to one parameter."""
        return np.flatnonzero(np.atleast_2d(self.prior[self.places[name]]).any(0))

    def _prior(self) -> Array:
        """One row for each parameter and one column for each thing that a prior keeps small."""
        blocks = [np.zeros((len(self.lower), 0))]
        for name, own in self.parameters.items():
            if own.prior is None:
                continue
            is_matrix = isinstance(own.prior, np.ndarray)
            root = np.asarray(own.prior) if is_matrix else np.eye(np.size(own.start)) / own.prior
            blocks.append(np.zeros((len(self.lower), len(root))))
            blocks[-1][self.places[name]] = root.T
        return np.hstack(blocks)
