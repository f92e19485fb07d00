"""The values that a fit reports, and how they depend on its parameters."""

import math

import numpy as np

from ...core import Array
from ..engine import Fit

_LOGARITHMIC = ("i0_A", "i02_A", "barrier_A")
OF_THE_JUNCTION = ("n", "i0_A", "rs_ohm", "gsh_S", "iph_A", "eta_voc")
_FELT_DROP = 0.03  # of Voc, at the working current: what an ordinary series flaw drops
_STEP = 1e-6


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
        steps = _STEP * np.where(x != 0, np.abs(x), np.where(circuit.reach > 0, circuit.reach, 1.0))
        steps[circuit.places.get("eta", slice(0))] = _STEP
        columns = [
            self.change_to(circuit.report(circuit.values(x + step))) / step.sum()
            for step in np.diag(steps)
        ]
        return np.array(columns).T

    def relative(self, name: str) -> float:
        """The change that counts as 100 % of a quantity."""
        return 1.0 if name in _LOGARITHMIC else self.values[name]

    def sigmas(self, variances: Array) -> dict[str, float]:
        """In each quantity's own unit."""
        sigmas = np.sqrt(np.maximum(variances, 0.0)).tolist()
        return {
            name: sigma * self.values[name] if name in _LOGARITHMIC else sigma
            for name, sigma in zip(self.names, sigmas, strict=True)
        }
