"""The simulated solar cell: its true properties, and the current that it gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...analysis.core import BOLTZMANN_EV_K, Array, DiodeModel
from .lamp import Lamp
from .relaxation import relaxed

_LIT_FROM_SUNS = 0.02
"""Less is stray light, which adds a photocurrent but leaves the dark parameters as they are."""
_LEAST_I0_A = 1e-300
"""In a very cold cell I0 would underflow to zero, which has no logarithm."""
_MOST_COLLECTION = 2.0
"""The linear term of η would grow without end in reverse bias."""
_LEAST_SLOPE_PER_V = 1.0
"""A slow state that outweighs the diode's own slope would leave no steady Voc."""


@dataclass(frozen=True)
class LogisticCollection:
    """η(u) = (1 − slope·u) / (1 + exp((u − half)/width)), for one cell's junction voltage [V]."""

    slope_per_V: float
    half_V: float
    width_V: float

    def __call__(self, junction: Array) -> Array:
        linear = np.clip(1 - self.slope_per_V * junction, 0, _MOST_COLLECTION)
        # The logistic function, written with tanh so that it cannot overflow.
        fall = 0.5 - 0.5 * np.tanh((junction - self.half_V) / (2 * self.width_V))
        return linear * fall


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
        """The parameters at a temperature and an irradiance."""
        model = self.lit if suns >= _LIT_FROM_SUNS else self.dark
        warming_K = temperature_K - model.temperature_K
        # Arrhenius: ln(I0 / I0 at T0) = Ea / (n·k) · (T − T0) / (T·T0)
        activation_K = self.activation_energy_eV / BOLTZMANN_EV_K
        exponent = activation_K * warming_K / (temperature_K * model.temperature_K)
        photocurrent_factor = max(1 + self.photocurrent_per_K * warming_K, 0.0)
        return replace(
            model,
            i0_A=max(model.i0_A * math.exp(exponent / model.n), _LEAST_I0_A),
            i02_A=model.i02_A * math.exp(exponent / model.n2),
            iph_A=self.lit.iph_A * suns * photocurrent_factor,
            temperature_K=temperature_K,
        )


class Cell:
    """A cell as the load of a SourceMeter.

    Args:
        spec: Its true properties.
        lamp: The light that falls on it.
        temperature: Its temperature [K] as a function of the time [s].
    """

    sense_connected = True

    def __init__(self, spec: CellSpec, lamp: Lamp, temperature: Callable[[float], float]) -> None:
        self.spec = spec
        self._lamp = lamp
        self._temperature = temperature
        # The last change of the bias: to what (None is open circuit), when, and the slow state then.
        self._bias_V: float | None = None
        self._changed_at = 0.0
        self._state_at_change_V = 0.0

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        """The current [A] at a voltage [V] and a time [s]."""
        spec = self.spec
        model = self._model_at(time)
        if spec.slow is not None:
            factor = math.exp(-spec.slow.strength_per_V * self._slow_state_at(spec.slow, time))
            model = replace(model, i0_A=model.i0_A * factor, i02_A=model.i02_A * factor)
        if not four_wire:
            model = replace(model, rs_ohm=model.rs_ohm + spec.lead_resistance_ohm)
        collection = spec.collection
        if collection is None:
            return float(model.current(voltage))
        return float(model.current(voltage, lambda junction: collection(junction / model.cells)))

    def hold(self, voltage: float | None, time: float) -> None:
        """From this time [s] on the cell is at this voltage [V], or with None at open circuit."""
        if self.spec.slow is None:
            return
        self._state_at_change_V = self._slow_state_at(self.spec.slow, time)
        self._bias_V = voltage
        self._changed_at = time

    def across(self, ohms: float, time: float) -> float:
        """The voltage [V] that the cell puts on a resistance [Ω] at a time [s]."""
        model = self._model_at(time)
        loaded = replace(model, rs_ohm=model.rs_ohm + ohms)
        return -ohms * float(loaded.current(0.0))

    def _model_at(self, time: float) -> DiodeModel:
        return self.spec.at(self._temperature(time), self._lamp.suns(time))

    def _slow_state_at(self, slow: SlowState, time: float) -> float:
        """It heads for one cell's share of the bias, or at open circuit for its Voc. [V]"""
        model = self._model_at(time)
        target_V = _steady_voc(model, slow) if self._bias_V is None else self._bias_V / model.cells
        return relaxed(self._state_at_change_V, target_V, time - self._changed_at, slow.time_s)


def _steady_voc(model: DiodeModel, slow: SlowState) -> float:
    """One cell's Voc [V] once the slow state has caught up, from the first diode alone.

    The diode's current then goes as exp(V / n·kT − strength·V).
    """
    slope_per_V = 1 / (model.n * BOLTZMANN_EV_K * model.temperature_K) - slow.strength_per_V
    return math.log1p(model.iph_A / model.i0_A) / max(slope_per_V, _LEAST_SLOPE_PER_V)


def reference_cell(isc_A: float) -> CellSpec:
    """A good silicon cell, with a Voc near 0.59 V, that gives this current [A] at one sun."""
    dark = DiodeModel(i0_A=isc_A * 1e-10, n=1.0, rs_ohm=0.005 / isc_A, gsh_S=isc_A * 1e-3)
    return CellSpec(dark, lit=replace(dark, iph_A=isc_A))
