"""What a twin is built from: the lamp, the stage, the cells and the SourceMeter of a config."""

from dataclasses import replace

import numpy as np

from ...analysis import Curve
from ...analysis.core import ROOM_TEMPERATURE_K, DiodeModel
from ...procedures.config import Config, Device, references, simulation
from ...sim.devices import Leads, SimulatedKeithley
from ...sim.world import (
    BackContact,
    Capacitance,
    Cell,
    CellSpec,
    EventClock,
    Heating,
    Lamp,
    LampSpec,
    LeakyEdge,
    LightSoaking,
    Load,
    LogisticCollection,
    Multiplexer,
    PowerShunt,
    Resistor,
    SlowState,
    Stage,
    TanhCollection,
    reference_cell,
    relaxed,
)

_MOST_WARMING_K = 50
"""A cell under a lamp levels off; without this it would melt in a long run."""
_COLDEST_K = 1.0
_METER_ERRORS = 2400
"""Joined to the seed, it gives the meters' errors a stream apart from all noise."""


class World:
    """The physics that all simulated instruments of a bench share.

    Attributes:
        cell: The config's `device`.
        multiplexer: The cells of its `each_device` loops, which then take the place of that one.
        names_by_channel: The names of those cells.
        meter: The SourceMeter on the cell.
    """

    def __init__(self, config: Config) -> None:
        self.bench = config.bench
        self._settings = settings = config.simulation
        self.clock = EventClock()
        self.random = np.random.default_rng(settings.seed)
        self._meter_errors = np.random.default_rng([settings.meters_seed, _METER_ERRORS])
        self.lamp = Lamp(LampSpec(**settings.lamp.model_dump()), settings.seed)
        ambient_K = config.device.temperature or ROOM_TEMPERATURE_K
        self.stage = Stage(ambient_K, settings.stage.settling_s, settings.stage.offset_K)
        self.cell = self._new_cell(config.device)

        conditions = [placed.conditions for placed in config.measurements()]
        listed = {each.device.name: each for each in conditions if each.channel is not None}
        self._device = config.device
        self._listed = {name: each.device for name, each in listed.items()}
        self.names_by_channel = {each.channel or "": name for name, each in listed.items()}
        cells: dict[str, Load] = {}
        for name, each in listed.items():
            is_dead = name in settings.dead_devices
            cells[name] = Resistor() if is_dead else self._new_cell(each.device)
        self.multiplexer = Multiplexer(cells, is_live=lambda: self.meter.output_on)

        part = config.bench.sourcemeter
        load = self.multiplexer if listed else self.cell
        if settings.leads != simulation.Leads():
            load = Leads(load, **settings.leads.model_dump())
        self.meter = self.new_keithley(part.model, part.terminals, load)
        for seconds in settings.output_key_at_s:
            self.clock.call_after(seconds, self._switch_off_by_hand, background=True)

    def _switch_off_by_hand(self) -> None:
        if self.meter.output_on:
            self.meter.press_output_key()

    def new_keithley(self, model: str, terminals: str, load: Load) -> SimulatedKeithley:
        """A SourceMeter with a load on its "front" or "rear" terminals, and the others open."""
        front, rear = (load, Resistor()) if terminals == "front" else (Resistor(), load)
        errors = None if self._settings.meters.ideal else self._meter_errors.spawn(1)[0]
        return SimulatedKeithley(self.clock, model, front, rear, self.random.spawn(1)[0], errors)

    def new_reference_cell(self, part: references.Reference) -> Cell:
        """A cell under the lamp that has this calibration, but for the config's error."""
        warming = 1 + part.coefficient_per_K * (part.temperature - ROOM_TEMPERATURE_K)
        unseen = 1 + self._settings.errors.reference
        spec = reference_cell(part.isc_A * warming / part.mismatch / unseen)
        return Cell(spec, self.lamp, lambda time: ROOM_TEMPERATURE_K)

    def truth(self, curve: Curve) -> DiodeModel:
        """The cell's real parameters, for display beside the extracted ones.

        They hold at the stated temperature, and for a cell of the stated area.
        """
        spec = _cell_spec(self._settings.cell, self._listed.get(curve.device, self._device))
        suns = 1.0 if curve.kind == "light" else 0.0
        return spec.truth(curve.temperature_K or ROOM_TEMPERATURE_K, suns)

    def _new_cell(self, device: Device) -> Cell:
        warming_K_per_s = self._settings.cell.warming_K_per_min / 60
        settling = self._settings.cell.temperature_settling
        errors = self._settings.errors

        def temperature(time: float) -> float:
            kelvin = self.stage.temperature(time) + min(warming_K_per_s * time, _MOST_WARMING_K)
            if settling is not None:
                kelvin += relaxed(0.0, settling.rise_K, time, settling.time_s)
            return max(kelvin + errors.temperature_K, _COLDEST_K)

        spec = _cell_spec(self._settings.cell, device, errors.area)
        return Cell(spec, self.lamp, temperature)


def _cell_spec(cell: simulation.Cell, device: Device, area_error: float = 0.0) -> CellSpec:
    """Whole-device parameters from per-area ones; the area is shared by the cells in series."""
    cell_area = (device.area_cm2 or 1.0) * (1 + area_error) / device.cells

    def ohms(ohm_cm2: float) -> float:
        return ohm_cm2 / cell_area * device.cells

    def siemens(S_cm2: float) -> float:
        return S_cm2 * cell_area / device.cells

    def model(diodes: simulation.Diodes) -> DiodeModel:
        return DiodeModel(
            i0_A=diodes.j0_A_cm2 * cell_area,
            n=diodes.n,
            i02_A=diodes.j02_A_cm2 * cell_area,
            n2=diodes.n2,
            rs_ohm=ohms(diodes.rs_ohm_cm2),
            gsh_S=siemens(diodes.gsh_S_cm2),
            temperature_K=cell.parameters_at,
            cells=device.cells,
        )

    collection = slow = power_shunt = edge = back_contact = soaking = capacitance = None
    if cell.collection is not None:
        collection = LogisticCollection(**cell.collection.model_dump())
    if cell.tanh_collection is not None:
        collection = TanhCollection(**cell.tanh_collection.model_dump())
    if cell.slow is not None:
        slow = SlowState(**cell.slow.model_dump())
    if (shunt := cell.power_shunt) is not None:
        # Each cell sees its share of the device's volt.
        at_1V_A = 1e-3 * shunt.j_at_1V_mA_cm2 * cell_area / device.cells**shunt.exponent
        power_shunt = PowerShunt(at_1V_A, shunt.exponent)
    if (leak := cell.leaky_edge) is not None:
        edge = LeakyEdge(leak.j0_A_cm2 * cell_area, leak.n, ohms(leak.r_ohm_cm2))
    if (contact := cell.back_contact) is not None:
        saturation_A = 1e-3 * contact.j0_mA_cm2 * cell_area
        back_contact = BackContact(saturation_A, ohms(contact.bridge_ohm_cm2))
    if cell.light_soaking is not None:
        soaking = LightSoaking(**cell.light_soaking.model_dump())
    if (stored := cell.capacitance) is not None:
        farads = stored.junction_F_cm2 * cell_area / device.cells
        capacitance = Capacitance(farads, stored.lifetime_s)
    return CellSpec(
        dark=model(cell.dark),
        lit=replace(model(cell.lit or cell.dark), iph_A=1e-3 * cell.jsc_mA_cm2 * cell_area),
        collection=collection,
        activation_energy_eV=cell.activation_energy_eV,
        photocurrent_per_K=cell.photocurrent_per_K,
        lead_resistance_ohm=cell.lead_resistance_ohm,
        slow=slow,
        power_shunt=power_shunt,
        edge=edge,
        sheet_share=cell.sheet_share_of_rs,
        back_contact=back_contact,
        back_contact_eV=contact.barrier_eV if contact else 0.0,
        rs_drop_at_one_sun=cell.rs_drop_at_one_sun,
        photoshunt_S_per_sun=siemens(cell.photoshunt_S_cm2_per_sun),
        heating=Heating(**cell.heating.model_dump()) if cell.heating else Heating(),
        soaking=soaking,
        current_offset_A=cell.current_offset_A,
        capacitance=capacitance,
    )
