"""The simulated twin of a config's bench, served on loopback."""

import math
from dataclasses import replace
from typing import Any, Self

import numpy as np

from ...analysis import Curve
from ...analysis.core import ROOM_TEMPERATURE_K, DiodeModel
from ...instruments.links import LinkSettings
from ...instruments.roles import Request
from ...procedures.config import Bench, Config, Connected, ScpiSource, simulation, with_links
from ...procedures.config import Device as DeviceSettings
from ...sim.devices import (
    Device,
    Simulated2510,
    SimulatedKeithley,
    SimulatedLakeShore,
    SimulatedLightSupply,
    SimulatedSwitch,
    SimulatedVeraSol,
    SimulatedVoltmeter,
    SimulatedWheel,
    relays,
    shutter,
)
from ...sim.wire import GatewayPort, Port, PrologixPort, SerialPort, Server
from ...sim.world import (
    Cell,
    CellSpec,
    EventClock,
    Lamp,
    LampSpec,
    Load,
    LogisticCollection,
    Multiplexer,
    Resistor,
    SlowState,
    Stage,
    reference_cell,
)

Path = tuple[str, ...]
_OPERATOR_S = 5.0


class Twin:
    """One world with a simulated instrument for each real one. It is its own operator.

    Args:
        config: The config to imitate.
        speed: Simulated seconds per real second.
        free_running: Whether time passes on its own, for an outside client.
    """

    def __init__(self, config: Config, speed: float = math.inf, free_running: bool = False) -> None:
        self._original, self._bench = config, _without_plugin(config.bench)
        self.clock = EventClock()
        self.server = Server(self.clock, speed, free_running)
        settings = config.simulation
        self._random = np.random.default_rng(settings.seed)
        self.lamp = Lamp(LampSpec(**settings.lamp.model_dump()), settings.seed)
        ambient = config.device.temperature or ROOM_TEMPERATURE_K
        self.stage = Stage(ambient, settings.stage.settling_s, settings.stage.offset_K)
        self.cell = self._new_cell(config.device)
        self._listed = {
            c.device.name: c
            for c in (p.conditions for p in config.measurements())
            if c.channel is not None
        }
        cells: dict[str, Load] = {
            name: Resistor() if name in settings.dead_devices else self._new_cell(conditions.device)
            for name, conditions in self._listed.items()
        }
        self.multiplexer = Multiplexer(cells, lambda: self.meter.output_on)
        self.devices: dict[Path, Device] = {}
        self.ports: dict[Path, Port] = {}
        self.links: dict[Path, dict[str, Any]] = {}
        self._build()

    def __enter__(self) -> Self:
        buses: dict[str, dict[Path, Connected]] = {}
        for path, part in self._bench.connections().items():
            if part.prologix:
                buses.setdefault(part.prologix.upper(), {})[path] = part
                continue
            device, baud = (
                self.devices[path],
                LinkSettings(part.address, baud_rate=part.baud_rate).baud,
            )
            self.ports[path] = SerialPort(device, baud) if baud else GatewayPort(device)
            self.links[path] = {"address": self._serve(self.ports[path]), "baud_rate": baud}
        for parts in buses.values():
            bus = {
                int(part.address.split("::")[1]): self.devices[path] for path, part in parts.items()
            }
            address = self._serve(port := PrologixPort(self.clock, bus))
            for path, part in parts.items():
                self.ports[path], self.links[path] = (
                    port,
                    {"address": part.address, "prologix": address},
                )
        self.server.__enter__()
        return self

    def _serve(self, port: Port) -> str:
        return self.server.listen(port)

    def __exit__(self, *_: object) -> None:
        self.server.__exit__()

    @property
    def config(self) -> Config:
        """The config with the twins' addresses in place of the real ones."""
        simulated = self._original.model_copy(update={"bench": self._bench})
        return with_links(simulated, self.links, "@py", "the simulated bench")

    def ask(self, request: Request) -> str:
        """Do what the operator is asked to."""
        if request.live_reading:
            request.live_reading()
        if request.subject == "device":
            self.server.sleep(_OPERATOR_S, lambda: self.multiplexer.select(str(request.value)))
        elif request.subject == "light":
            self.server.sleep(
                _OPERATOR_S, lambda: self.lamp.set_output(float(request.value), self.clock.now)
            )
        else:
            self.server.sleep(0, lambda: self.stage.drive(float(request.value), self.clock.now))
            self.server.sleep(15 * self._original.simulation.stage.settling_s)
            return f"{self.stage.temperature(self.clock.now):.2f}K"
        return ""

    def truth(self, curve: Curve) -> DiodeModel:
        """The cell's real parameters, for display beside the extracted ones."""
        spec = getattr(self.multiplexer.cells.get(curve.device), "spec", self.cell.spec)
        return spec.at(curve.temperature_K or ROOM_TEMPERATURE_K, float(curve.kind == "light"))

    def _new_cell(self, device: DeviceSettings) -> Cell:
        cell = self._original.simulation.cell
        warming = cell.warming_K_per_min / 60
        return Cell(
            cell_spec(cell, device),
            self.lamp,
            lambda time: self.stage.temperature(time) + min(warming * time, 50),
        )

    def _build(self) -> None:
        own, load = self._bench.sourcemeter, self.multiplexer if self._listed else self.cell
        self.meter = self.devices["sourcemeter",] = self._keithley(own.model, {own.terminals: load})
        self._build_reference()
        self._build_light()
        self._build_stage()

    def _build_stage(self) -> None:
        stage, switch, clock = self._bench.thermostat, self._bench.switch, self.clock
        if stage and stage.kind == "keithley-2510":
            self.devices["thermostat",] = Simulated2510(clock, self.stage, self._random)
        elif stage and stage.kind == "lakeshore":
            self.devices["thermostat",] = SimulatedLakeShore(
                clock, self.stage, self._random, stage.sensor, stage.output
            )
        names = {conditions.channel or "": name for name, conditions in self._listed.items()}
        if switch.kind == "digital":
            self.meter.on_digital_change.append(relays(self.multiplexer, switch.lines, names))
        elif switch.kind == "scpi":
            self.devices["switch",] = SimulatedSwitch(
                clock,
                self.multiplexer,
                names,
                select=switch.select_command,
                release=switch.release_command,
                error_query=switch.error_query,
            )

    def _build_reference(self) -> None:
        part = self._bench.reference
        if part is None:
            return
        warm = 1 + part.coefficient_per_K * (part.temperature - ROOM_TEMPERATURE_K)
        spec = reference_cell(part.isc_A * warm / part.mismatch)
        cell = Cell(spec, self.lamp, lambda _: ROOM_TEMPERATURE_K)
        if part.kind == "other-terminals":
            self.meter.trigger.loads[self._bench.sourcemeter.other_terminals[:4].upper()] = cell
        elif part.kind == "shunt":
            shunt_ohm = part.shunt_ohm
            self.devices["reference",] = SimulatedVoltmeter(
                self.clock, part.query, lambda time: cell.across(shunt_ohm, time)
            )
        else:
            second = self.devices["reference",] = self._keithley(part.model, {part.terminals: cell})
            if part.kind == "trigger-link":
                self.meter.trigger.linked.append(second.trigger)
                second.trigger.linked.append(self.meter.trigger)

    def _build_light(self) -> None:
        light, clock, lamp = self._bench.light, self.clock, self.lamp
        source = light.source
        if source.kind == "scpi":
            self.devices["light", "source"] = SimulatedLightSupply(
                clock,
                lamp,
                source.per_sun,
                level=source.level_command,
                on=source.on_command,
                off=source.off_command,
                error_query=source.error_query,
            )
        elif source.kind == "verasol":
            self.devices["light", "source"] = SimulatedVeraSol(clock, lamp)
        elif source.kind == "fixed":
            lamp.set_output(source.suns, -1e6)
        if light.wheel:
            self.devices["light", "wheel"] = SimulatedWheel(clock, lamp, light.wheel.transmissions)
        if light.shutter:
            self.meter.on_digital_change.append(
                shutter(lamp, light.shutter.line, light.shutter.open_when == "high")
            )

    def _keithley(self, model: str, loads: dict[str, Load]) -> SimulatedKeithley:
        front, rear = (loads.get(side) or Resistor() for side in ("front", "rear"))
        return SimulatedKeithley(self.clock, model, front, rear, self._random.spawn(1)[0])


def _without_plugin(bench: Bench) -> Bench:
    """A lab's own driver would reach its real lamp, so a programmable source stands in for it."""
    if bench.light.source.kind != "plugin":
        return bench
    commands = {"level_command": "LEVEL {value}", "on_command": "ON", "off_command": "OFF"}
    rest = {"kind": "scpi", "address": "GPIB99::1::INSTR", "per_sun": 1, "maximum": 1e4}
    stand_in = ScpiSource.model_validate(commands | rest)
    return bench.model_copy(update={"light": bench.light.model_copy(update={"source": stand_in})})


def cell_spec(cell: simulation.Cell, device: DeviceSettings) -> CellSpec:
    """Whole-device parameters from per-area ones; the area is shared by the cells in series."""
    cell_area = (device.area_cm2 or 1.0) / device.cells

    def model(diodes: simulation.Diodes) -> DiodeModel:
        return DiodeModel(
            i0_A=diodes.j0_A_cm2 * cell_area,
            n=diodes.n,
            i02_A=diodes.j02_A_cm2 * cell_area,
            n2=diodes.n2,
            rs_ohm=diodes.rs_ohm_cm2 / cell_area * device.cells,
            gsh_S=diodes.gsh_S_cm2 * cell_area / device.cells,
            temperature_K=cell.parameters_at,
            cells=device.cells,
        )

    return CellSpec(
        model(cell.dark),
        replace(model(cell.lit or cell.dark), iph_A=1e-3 * cell.jsc_mA_cm2 * cell_area),
        cell.collection and LogisticCollection(**cell.collection.model_dump()),
        cell.activation_energy_eV,
        cell.photocurrent_per_K,
        cell.lead_resistance_ohm,
        cell.slow and SlowState(**cell.slow.model_dump()),
    )
