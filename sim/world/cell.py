"""The simulated solar cell, and the other things that can hang on a SourceMeter."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.core import BOLTZMANN_EV_K, Array, DiodeModel
from .lamp import Lamp

_LIT_FROM_SUNS = 0.02


@dataclass(frozen=True)
class LogisticCollection:
    """η(u) = (1 − slope·u) / (1 + exp((u − half)/width)), for one cell's junction voltage [V]."""

    slope_per_V: float
    half_V: float
    width_V: float

    def __call__(self, junction: Array) -> Array:
        fall = 0.5 - 0.5 * np.tanh((junction - self.half_V) / (2 * self.width_V))
        return np.clip(1 - self.slope_per_V * junction, 0, 2) * fall


@dataclass(frozen=True)
class SlowState:
    """A state [V] that follows one cell's bias, as ions or metastable defects do.

    Each volt of it divides the saturation currents by exp(`strength_per_V`).
    """

    time_s: float
    strength_per_V: float


@dataclass(frozen=True)
class CellSpec:
    """A cell's true properties.

    Attributes:
        dark: Its parameters in the dark, at their `temperature_K`.
        lit: Its parameters under light, with the photocurrent at one sun.
        collection: η of one cell's junction voltage; None for perfect collection.
        activation_energy_eV: Each I0 goes as exp(−Ea / n·kT).
        photocurrent_per_K: The relative change of the photocurrent.
        lead_resistance_ohm: What a 2-wire measurement adds to Rs.
        slow: What gives it hysteresis. The other parameters are those at a state of 0 V.
    """

    dark: DiodeModel
    lit: DiodeModel
    collection: Callable[[Array], Array] | None = None
    activation_energy_eV: float = 1.1
    photocurrent_per_K: float = 0.0
    lead_resistance_ohm: float = 0.0
    slow: SlowState | None = None

    def at(self, temperature_K: float, suns: float) -> DiodeModel:
        """The parameters under these conditions."""
        model = self.lit if suns >= _LIT_FROM_SUNS else self.dark
        warming = temperature_K - model.temperature_K
        exponent = self.activation_energy_eV / BOLTZMANN_EV_K * warming
        exponent /= temperature_K * model.temperature_K
        return replace(
            model,
            i0_A=max(model.i0_A * math.exp(exponent / model.n), 1e-300),
            i02_A=model.i02_A * math.exp(exponent / model.n2),
            iph_A=self.lit.iph_A * suns * max(1 + self.photocurrent_per_K * warming, 0.0),
            temperature_K=temperature_K,
        )


class Cell:
    """A cell under the lamp, on a stage whose temperature [K] is a function of the time."""

    sense_connected = True

    def __init__(self, spec: CellSpec, lamp: Lamp, temperature: Callable[[float], float]) -> None:
        self.spec, self._lamp, self._temperature = spec, lamp, temperature
        self._state, self._bias, self._since = 0.0, None, 0.0

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        spec = self.spec
        model = spec.at(self._temperature(time), self._lamp.suns(time))
        if spec.slow is not None:
            factor = math.exp(-spec.slow.strength_per_V * self._state_at(time))
            model = replace(model, i0_A=model.i0_A * factor, i02_A=model.i02_A * factor)
        if not four_wire:
            model = replace(model, rs_ohm=model.rs_ohm + spec.lead_resistance_ohm)
        shape = spec.collection
        collection = None if shape is None else lambda junction: shape(junction / model.cells)
        return float(model.current(voltage, collection))

    def hold(self, voltage: float | None, time: float) -> None:
        if self.spec.slow is not None:
            self._state, self._bias, self._since = self._state_at(time), voltage, time

    def _state_at(self, time: float) -> float:
        slow = self.spec.slow
        assert slow is not None
        model = self.spec.at(self._temperature(time), self._lamp.suns(time))
        if self._bias is None:  # at open circuit it heads for the steady Voc of the first diode
            rate = 1 / (model.n * BOLTZMANN_EV_K * model.temperature_K) - slow.strength_per_V
            target = math.log1p(model.iph_A / model.i0_A) / max(rate, 1.0)
        else:
            target = self._bias / model.cells
        return target + (self._state - target) * math.exp(-max(time - self._since, 0) / slow.time_s)

    def across(self, ohms: float, time: float) -> float:
        """The voltage [V] that the cell puts on a resistance [Ω]."""
        model = self.spec.at(self._temperature(time), self._lamp.suns(time))
        return -ohms * float(replace(model, rs_ohm=model.rs_ohm + ohms).current(0.0))


class Resistor:
    """A resistance [Ω]; a huge one stands for open terminals."""

    sense_connected = True

    def __init__(self, ohms: float = 1e13) -> None:
        self.ohms = ohms

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        return voltage / self.ohms

    def hold(self, voltage: float | None, time: float) -> None:
        pass


def reference_cell(isc_A: float) -> CellSpec:
    """A good silicon cell that gives this current [A] at one sun."""
    model = DiodeModel(i0_A=isc_A * 1e-10, n=1.0, rs_ohm=0.005 / isc_A, gsh_S=isc_A * 1e-3)
    return CellSpec(model, replace(model, iph_A=isc_A))
