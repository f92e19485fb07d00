"""What every method returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from .budget import Budget, combined
from .curve import Curve
from .examination import Kind
from .model import Array

Window = tuple[float, float]
Doubt = Literal[
    "contradicted",
    "misfit",
    "undetermined",
    "superfluous",
    "failed self-test",
    "bent line",
    "not steady",
]


class NotApplicable(ValueError):
    """The method does not apply to these curves; the message says why."""


def require_junction(curve: Curve) -> None:
    """Decline an open circuit or a short, with the finding as the reason."""
    if fatal := curve.screening.fatal:
        raise NotApplicable(f"{fatal.sentence[0].lower()}{fatal.sentence[1:-1]}")


def require_kind(curve: Curve, kind: Kind) -> None:
    """Decline a dark curve where a lit one is needed, and the other way round."""
    require_junction(curve)
    if curve.kind != kind:
        raise NotApplicable(f"needs a {'dark' if kind == 'dark' else 'lit'} curve")


class Trace(NamedTuple):
    """One set of points, or one line, of a diagnostic plot."""

    name: str
    x: Array
    y: Array
    style: Literal["points", "line"] = "points"


class Plot(NamedTuple):
    """The data of a diagnostic plot. `window` is the fitted interval on the x axis."""

    x_label: str
    y_label: str
    traces: list[Trace]
    window: Window | None = None
    log_y: bool = False


@dataclass
class Result:
    """The outcome of one method.

    Attributes:
        method: The method's name.
        values: SI values for the whole device, with the unit in the key. One that the data do
            not give is NaN, and a shunt resistance too high to measure is infinite.
        sigmas: What the curves themselves leave open, as standard uncertainties in each value's unit.
        warnings: Reasons to distrust the values.
        notes: Remarks that do not lessen trust.
        limits: For a value that is only bounded, `{"above": x}` or `{"below": x}` at 2σ.
        arrays: Results that are functions of the voltage, such as η(V).
        plots: The data of the method's diagnostic plots.
        curves: Positions of the curves used, in the list that was analysed.
        terms: The flaws that the fit needed.
        losses: For each part of a lit cell, what it costs against the ideal diode: `ff`, `pmp_W`
            and `efficiency`, and `ff_sigma`.
        budget: For each value, the parts of its uncertainty, which add in quadrature.
        advice: The measurement that would narrow the values most.
    """

    method: str
    values: dict[str, float] = field(default_factory=dict)
    sigmas: dict[str, float] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    limits: dict[str, dict[str, float]] = field(default_factory=dict)
    arrays: dict[str, Array] = field(default_factory=dict)
    plots: dict[str, Plot] = field(default_factory=dict, repr=False)
    curves: list[int] = field(default_factory=list)
    terms: list[str] = field(default_factory=list)
    losses: dict[str, dict[str, float]] = field(default_factory=dict, repr=False)
    budget: Budget = field(default_factory=dict, repr=False)
    advice: str = field(default="", repr=False)
    doubts: set[Doubt] = field(default_factory=set, repr=False)

    @property
    def uncertainties(self) -> dict[str, float]:
        """The combined standard uncertainty of each value."""
        return combined(self.budget)

    def doubt(self, kind: Doubt, warning: str) -> None:
        """Warn of something that bears on which method is recommended."""
        self.doubts.add(kind)
        self.warnings.append(warning)

    def put(self, name: str, value: Any, sigma: Any = None) -> None:
        self.values[name] = float(value)
        if sigma is not None:
            self.sigmas[name] = float(sigma)


def json_ready(value: Any) -> Any:
    """`value` in plain Python types, with None for NaN and infinities."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [json_ready(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
