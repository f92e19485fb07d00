"""The simulated twin of a config's bench, served on loopback."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from ..analysis import Curve
from ..analysis._model import ROOM_TEMPERATURE_K, DiodeModel
from ..instruments._protocols import Request
from ..procedures._config import simulation
from ..procedures._config.device import Device as DeviceSettings
from ..procedures._config.loader import validate_config
from ..procedures._config.root import Config
from ..sim._cell import Cell, CellSpec, LogisticCollection, Resistor, reference_cell
from ..sim._clock import EventClock
from ..sim._device import Device
from ..sim._keithley.analog import Load
from ..sim._keithley.instrument import SimulatedKeithley
from ..sim._lamp import Lamp, LampSpec
from ..sim._ports import GatewayPort, Port
from ..sim._scripted import light_supply
from ..sim._server import Server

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
        self._original = config
        self.clock = EventClock()
        self.server = Server(self.clock, speed, free_running)
        settings = config.simulation
        self._random = np.random.default_rng(settings.seed)
        self.lamp = Lamp(LampSpec(**settings.lamp.model_dump()), settings.seed)
        temperature = config.device.temperature or ROOM_TEMPERATURE_K
        self.cell = Cell(cell_spec(settings.cell, config.device), self.lamp, lambda _: temperature)
        self.devices: dict[Path, Device] = {}
        self.ports: dict[Path, Port] = {}
        self.addresses: dict[Path, str] = {}
        self._build()

    def __enter__(self) -> Self:
        for path, device in self.devices.items():
            self.ports[path] = GatewayPort(device)
            self.addresses[path] = self.server.listen(self.ports[path])
        self.server.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.server.__exit__()

    @property
    def config(self) -> Config:
        """The config with the twins' addresses in place of the real ones."""
        document = self._original.model_dump(mode="json")
        document["bench"]["visa_library"] = "@py"
        for path, address in self.addresses.items():
            part = document["bench"]
            for key in path:
                part = part[key]
            part["address"] = address
        return validate_config(document, "the simulated bench")

    def ask(self, request: Request) -> None:
        """Do what the operator is asked to."""
        self.server.sleep(
            _OPERATOR_S, lambda: self.lamp.set_output(float(request.value), self.clock.now)
        )

    def truth(self, curve: Curve) -> DiodeModel:
        """The cell's real parameters, for display beside the extracted ones."""
        return self.cell.spec.at(
            curve.temperature_K or ROOM_TEMPERATURE_K, float(curve.kind == "light")
        )

    def _build(self) -> None:
        bench = self._original.bench
        self.meter = self._keithley(
            bench.sourcemeter.model, {bench.sourcemeter.terminals: self.cell}
        )
        self.devices["sourcemeter",] = self.meter
        if (part := bench.reference) is not None:
            warm = 1 + part.coefficient_per_K * (part.temperature - ROOM_TEMPERATURE_K)
            spec = reference_cell(part.isc_A * warm / part.mismatch)
            cell = Cell(spec, self.lamp, lambda _: ROOM_TEMPERATURE_K)
            second = self.devices["reference",] = self._keithley(part.model, {part.terminals: cell})
            self.meter.trigger.linked.append(second.trigger)
            second.trigger.linked.append(self.meter.trigger)
        source = bench.light.source
        if source.kind == "scpi":
            commands = source.level_command, source.on_command, source.off_command
            supply = light_supply(
                self.clock, self.lamp, commands, source.per_sun, source.error_query
            )
            self.devices["light", "source"] = supply

    def _keithley(self, model: str, loads: dict[str, Load]) -> SimulatedKeithley:
        front, rear = (loads.get(side) or Resistor() for side in ("front", "rear"))
        return SimulatedKeithley(self.clock, model, front, rear, self._random.spawn(1)[0])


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
    )
