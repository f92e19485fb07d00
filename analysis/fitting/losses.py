"""What each part of a fitted cell does: its share of the current, and its cost in power."""

import math
from typing import NamedTuple

import numpy as np

from ..core import Array, Plot, Trace
from .engine import Fit
from .terms import Junction, Photocurrent, Term, Values

_POINTS = 400
_BEYOND_VOC = 1.5
"""Losses can take a third of Voc, and the ideal diode has none of them."""


class Performance(NamedTuple):
    """Voc [V], the maximum power [W] and the fill factor."""

    voc_V: float
    pmp_W: float
    ff: float


def performance(fit: Fit, values: Values, curve: int) -> Performance:
    """Of the fitted circuit with these values, under the light of one of the curves."""

    def up_to(top: float) -> tuple[Array, Array, int]:
        voltage, around = fit.circuit.trace(values, np.linspace(0, top, _POINTS), curve)
        return voltage, around.at.current, int((around.at.current > 0).argmax())

    top = _BEYOND_VOC * fit.circuit.sweeps.voc
    # Once to find Voc, and again with all the points below it.
    voltage, current, end = up_to(top * (up_to(top)[2] + 1) / _POINTS)
    if end == 0:
        return Performance(math.nan, math.nan, math.nan)
    voc = float(np.interp(0, current[end - 1 : end + 1], voltage[end - 1 : end + 1]))
    isc = -float(np.interp(0, voltage[:end], current[:end]))
    power = float((-voltage * current)[:end].max())
    return Performance(voc, power, power / (voc * isc) if voc * isc > 0 else math.nan)


def losing_terms(fit: Fit) -> list[Term]:
    """All but the ideal diode's, from the inside of the cell outwards."""
    circuit = fit.circuit
    terms = (*circuit.factors, *circuit.changes, *circuit.paths, *circuit.series)
    return [
        term for term in terms if term.of_the_cell and type(term) not in (Junction, Photocurrent)
    ]


def steps_from_ideal(fit: Fit, fitted: Values) -> dict[str, Performance]:
    """The main curve's ideal diode, and then the cell as each term is added to those before it."""
    terms, steps = losing_terms(fit), {}
    for added, name in enumerate(["ideal", *(term.name for term in terms)]):
        values = dict(fitted)
        for term in terms[added:]:
            values |= term.switched_off()
        steps[name] = performance(fit, values, fit.circuit.sweeps.main)
    return steps


def share_plots(fit: Fit) -> dict[str, Plot]:
    """For the main curve: the current that each term takes, and the voltage that each drops."""
    circuit, values, sweeps = fit.circuit, fit.values, fit.circuit.sweeps
    measured = fit.around.at.junction[sweeps.curve == sweeps.main]
    junction = np.linspace(max(measured.min(), 0.0), measured.max(), _POINTS // 2)[1:]
    voltage, around = circuit.trace(values, junction, sweeps.main)
    currents: dict[str, Array] = {}
    for path, shape in zip(circuit.paths, around.shapes, strict=False):
        if path.of_the_cell and not isinstance(path, Photocurrent):
            currents[path.name] = np.abs(values[circuit.owned[path][0].name] * shape)
    if any(factor.of_the_cell for factor in circuit.factors):
        lost = values["iph_A"][sweeps.main] * (1 - around.at.collected)
        currents["collection"] = np.maximum(lost, 0.0)
    total = sum(currents.values()) + 1e-300
    shares = [Trace(name, voltage, current / total, "line") for name, current in currents.items()]
    drops = [
        Trace(element.name, voltage, element.drop(around.at, values)[0], "line")
        for element in circuit.series
        if element.of_the_cell
    ]
    return {
        "shares": Plot("Voltage (V)", "Share of the forward or lost current", shares),
        "drops": Plot("Voltage (V)", "Voltage across (V)", drops),
    }
