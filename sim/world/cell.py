"""The simulated solar cell: its true properties, and the current that it gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...analysis.core import BOLTZMANN_EV_K, DiodeModel
from .charging import Capacitance
from .circuit import BackContact, Circuit, LeakyEdge, PowerShunt
from .exposure import Exposure, Heating, LightSoaking
from .lamp import Lamp
from .relaxation import relaxed

_LIT_FROM_SUNS = 0.02
"""Less is stray light, which adds a photocurrent but leaves the dark parameters as they are."""
_LEAST_I0_A = 1e-300
"""In a very cold cell I0 would underflow to zero, which has no logarithm."""
_MOST_HEATING_K = 200.0
"""Under a concentrator the linear law would take the cell to where nothing here holds."""
_LEAST_SLOPE_PER_V = 1.0
"""A slow state that outweighs the diode's own slope would leave no steady Voc."""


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
        sheet_share: How much of Rs lies along a ladder of strips.
        back_contact_eV: The back contact's saturation current goes as exp(−this / kT).
        rs_drop_at_one_sun: The share of Rs that one sun takes away; 1/Rs is linear in the light.
        photoshunt_S_per_sun: What the light adds to Gsh.
        current_offset_A: What is added to every current.
        capacitance: It shows while a voltage is sourced; a sourced current settles at once.
    """

    dark: DiodeModel
    lit: DiodeModel
    collection: Callable[[float], float] | None = None
    activation_energy_eV: float = 1.1
    photocurrent_per_K: float = 0.0
    lead_resistance_ohm: float = 0.0
    slow: SlowState | None = None
    power_shunt: PowerShunt | None = None
    edge: LeakyEdge | None = None
    sheet_share: float = 0.0
    back_contact: BackContact | None = None
    back_contact_eV: float = 0.0
    rs_drop_at_one_sun: float = 0.0
    photoshunt_S_per_sun: float = 0.0
    heating: Heating = Heating()
    soaking: LightSoaking | None = None
    current_offset_A: float = 0.0
    capacitance: Capacitance | None = None

    def at(self, temperature_K: float, suns: float) -> DiodeModel:
        """The junction and Rs at a temperature and an irradiance."""
        model = self.lit if suns >= _LIT_FROM_SUNS else self.dark
        warming_K = temperature_K - model.temperature_K
        exponent = self._arrhenius(self.activation_energy_eV, temperature_K)
        photocurrent_factor = max(1 + self.photocurrent_per_K * warming_K, 0.0)
        photoconductance = suns * self.rs_drop_at_one_sun / (1 - self.rs_drop_at_one_sun)
        return replace(
            model,
            i0_A=max(model.i0_A * math.exp(exponent / model.n), _LEAST_I0_A),
            i02_A=model.i02_A * math.exp(exponent / model.n2),
            rs_ohm=model.rs_ohm / (1 + photoconductance),
            gsh_S=model.gsh_S + self.photoshunt_S_per_sun * suns,
            iph_A=self.lit.iph_A * suns * photocurrent_factor,
            temperature_K=temperature_K,
        )

    def circuit(self, model: DiodeModel, four_wire: bool = True) -> Circuit:
        """A junction with the flaws around it, at its temperature."""
        edge, contact = self.edge, self.back_contact
        if edge is not None:
            exponent = self._arrhenius(self.activation_energy_eV, model.temperature_K)
            edge = replace(edge, i0_A=max(edge.i0_A * math.exp(exponent / edge.n), _LEAST_I0_A))
        if contact is not None:
            factor = math.exp(self._arrhenius(self.back_contact_eV, model.temperature_K))
            contact = replace(contact, saturation_A=max(contact.saturation_A * factor, _LEAST_I0_A))
        lead_ohm = 0.0 if four_wire else self.lead_resistance_ohm
        return Circuit(
            model, self.collection, self.power_shunt, edge, contact, self.sheet_share, lead_ohm
        )

    def truth(self, temperature_K: float, suns: float) -> DiodeModel:
        """What a perfect analysis would report: the main junction, before any heat or soaking.

        Rs is that of all the cell's series elements at small currents, and Gsh is that at 0 V.
        Neither includes what the light does to it.
        """
        unchanged = replace(self, rs_drop_at_one_sun=0.0, photoshunt_S_per_sun=0.0)
        model = unchanged.at(temperature_K, suns)
        return replace(model, rs_ohm=self.circuit(model).series_ohm)

    def _arrhenius(self, energy_eV: float, temperature_K: float) -> float:
        """ln of how much exp(−E / kT) has grown since the temperature T0 of the parameters."""
        stated_K = self.dark.temperature_K
        return energy_eV / BOLTZMANN_EV_K * (temperature_K - stated_K) / (temperature_K * stated_K)


class Cell:
    """A cell as the load of a SourceMeter.

    Args:
        spec: Its true properties.
        lamp: The light that falls on it.
        temperature: Its temperature [K], but for what the lamp adds, as a function of the time [s].
    """

    sense_connected = True

    def __init__(self, spec: CellSpec, lamp: Lamp, temperature: Callable[[float], float]) -> None:
        self.spec = spec
        self._lamp = lamp
        self._temperature = temperature
        self._exposure = Exposure(lamp, spec.heating)
        # The last change of the bias: to what (None is open circuit), when, and the slow state then.
        self._bias_V: float | None = None
        self._changed_at = 0.0
        self._state_at_change_V = 0.0
        self._junction_at_change_V = 0.0

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        """The current [A] at a voltage [V] and a time [s]."""
        spec = self.spec
        model = self._model_at(time)
        if spec.slow is not None:
            factor = math.exp(-spec.slow.strength_per_V * self._slow_state_at(spec.slow, time))
            model = _with_saturation_times(model, factor)
        steady_A = spec.circuit(model, four_wire).current(voltage)
        lag_V = self._lag_V(model, voltage, time)
        return steady_A + (lag_V / model.rs_ohm if lag_V else 0.0) + spec.current_offset_A

    def hold(self, voltage: float | None, time: float) -> None:
        """From this time [s] on the cell is at this voltage [V], or with None at open circuit."""
        if self.spec.capacitance is not None:
            self._junction_at_change_V = self._junction_V(time)
        if self.spec.slow is not None:
            self._state_at_change_V = self._slow_state_at(self.spec.slow, time)
        self._bias_V = voltage
        self._changed_at = time

    def across(self, ohms: float, time: float) -> float:
        """The voltage [V] that the cell puts on a resistance [Ω] at a time [s]."""
        model = self._model_at(time)
        loaded = replace(model, rs_ohm=model.rs_ohm + ohms)
        return -ohms * float(loaded.current(0.0))

    def _lag_V(self, model: DiodeModel, voltage: float, time: float) -> float:
        """How far its capacitance keeps the junction from following this voltage. [V]"""
        capacitance = self.spec.capacitance
        if capacitance is None or self._bias_V is None or model.rs_ohm == 0:
            return 0.0
        steady, elapsed_s = self.spec.circuit(model).current, time - self._changed_at
        return capacitance.lag_V(
            steady, model.rs_ohm, voltage, self._junction_at_change_V, elapsed_s
        )

    def _junction_V(self, time: float) -> float:
        model, bias_V = self._model_at(time), self._bias_V
        if bias_V is None:
            return model.cells * _steady_voc(model, SlowState(0.0, 0.0))
        settled_V = bias_V - model.rs_ohm * self.spec.circuit(model).current(bias_V)
        return settled_V - self._lag_V(model, bias_V, time)

    def _model_at(self, time: float) -> DiodeModel:
        temperature_K = self._temperature(time) + min(self._exposure.rise_K(time), _MOST_HEATING_K)
        model = self.spec.at(temperature_K, self._lamp.suns(time))
        soaking = self.spec.soaking
        if soaking is None:
            return model
        return _with_saturation_times(model, soaking.factor(self._exposure.dose_sun_s(time)))

    def _slow_state_at(self, slow: SlowState, time: float) -> float:
        """It heads for one cell's share of the bias, or at open circuit for its Voc. [V]"""
        model = self._model_at(time)
        target_V = _steady_voc(model, slow) if self._bias_V is None else self._bias_V / model.cells
        return relaxed(self._state_at_change_V, target_V, time - self._changed_at, slow.time_s)


def _with_saturation_times(model: DiodeModel, factor: float) -> DiodeModel:
    return replace(model, i0_A=model.i0_A * factor, i02_A=model.i02_A * factor)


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
