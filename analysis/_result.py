"""What every method returns."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from ._curve import Curve, Kind
from ._model import Array

Window = tuple[float, float]
Doubt = Literal[
    "misfit", "undetermined", "superfluous", "failed self-test", "bent line", "not steady"
]


class NotApplicable(ValueError):
    """The method does not apply to these curves; the message says why."""


def require_kind(curve: Curve, kind: Kind) -> None:
    """Decline a dark curve where a lit one is needed, and the other way round."""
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
        sigmas: Standard uncertainties, each in its value's unit.
        warnings: Reasons to distrust the values.
        notes: Remarks that do not lessen trust.
        limits: For a value that is only bounded, `{"above": x}` or `{"below": x}` at 2σ.
        arrays: Results that are functions of the voltage, such as η(V).
        plots: The data of the method's diagnostic plots.
        curves: Positions of the curves used, in the list that was analysed.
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
    _doubts: set[Doubt] = field(default_factory=set, repr=False)

    def _doubt(self, kind: Doubt, warning: str) -> None:
        """Warn of something that bears on which method is recommended."""
        self._doubts.add(kind)
        self.warnings.append(warning)

    def _put(self, name: str, value: Any, sigma: Any = None) -> None:
        self.values[name] = float(value)
        if sigma is not None:
            self.sigmas[name] = float(sigma)

    def _put_saturation_current(self, logarithm: float, sigma: float, name: str = "i0_A") -> None:
        """Store I0 [A] from ln I0, with a limit where not even its decade is sure."""
        value = math.exp(min(logarithm, 200))
        self._put(name, value, value * sigma)
        if not sigma < 1:
            limit = value * math.exp(min(2 * sigma, 200))
            symbol = name.removesuffix("_A").upper()
            self.limits[name] = {"below": limit}
            self.warnings.append(
                f"{symbol} is not determined: the data show only {symbol} < {limit:.2g} A."
            )

    def _put_shunt(self, conductance: float, sigma: float) -> None:
        """Store Gsh [S] and Rsh [Ω]; only a limit for Rsh where Gsh is compatible with zero."""
        self._put("gsh_S", conductance, sigma)
        if conductance > 2 * sigma:
            self._put("rsh_ohm", 1 / conductance, sigma / conductance / conductance)
            return
        self._put("rsh_ohm", math.inf, math.inf)
        if sigma > 0:
            limit = 1 / (max(conductance, 0.0) + 2 * sigma)
            self.limits["rsh_ohm"] = {"above": limit}
            self.warnings.append(f"Rsh is not determined: the data show only Rsh > {limit:.2g} Ω.")

    def _put_series_resistance(self, resistance: float, sigma: float) -> None:
        """Store Rs [Ω], with a limit where it is compatible with zero; never a negative one."""
        self._put("rs_ohm", max(resistance, 0.0), sigma)
        if resistance < -3 * sigma:
            self._put("rs_ohm", math.nan, math.nan)
            self.warnings.append(
                f"Rs comes out negative ({resistance:.2g} Ω): the method's assumptions fail here."
            )
        elif resistance < 2 * sigma:
            limit = max(resistance, 0.0) + 2 * sigma
            self.limits["rs_ohm"] = {"below": limit}
            self.warnings.append(f"Rs is not determined: the data show only Rs < {limit:.2g} Ω.")


def json_ready(value: Any) -> Any:
    """`value` in plain Python types, with None for NaN and infinities."""
    if isinstance(value, dict):
        return {key: json_ready(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [json_ready(item) for item in value]
    if isinstance(value, float | np.floating):
        return float(value) if math.isfinite(value) else None
    return value.item() if isinstance(value, np.generic) else value
