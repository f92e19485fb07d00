"""The simulated twin of a config's bench, served on loopback."""

import math
from typing import Any, Self

from ...instruments.links import TERMINATORS
from ...instruments.roles import Choice, Request
from ...procedures.config import Config, Connected, Role, sources, with_links
from ...sim.devices import Device, SimulatedWheel, shutter
from ...sim.wire import GatewayPort, Port, PrologixPort, SerialPort, Server
from ...sim.world import Load, Resistor
from .kinds import kind_of
from .world import World

BenchPath = tuple[str, ...]
"""Where an instrument stands in the `bench` section: ("light", "source")."""
_OPERATOR_S = 5.0
"""How long the simulated operator takes to change the cell or the light."""
_VISIBLE_SUNS = 5e-4
"""What the simulated operator can tell from darkness."""
_TIME_CONSTANTS_AWAITED = 15
"""The operator waits until even a step of 1000 K has settled to under a millikelvin."""


class Twin(World):
    """One world with a simulated instrument for each real one. It is its own operator.

    Args:
        config: The config to imitate.
        speed: Simulated seconds per real second.
        free_running: Whether time passes on its own, for an outside client.
    """

    def __init__(self, config: Config, speed: float = math.inf, free_running: bool = False) -> None:
        self._imitated = _without_plugin(config)
        super().__init__(self._imitated)
        self._to_miss = set(config.simulation.missed_devices)
        self.server = Server(self.clock, speed, free_running)
        self.devices: dict[BenchPath, Device] = {("sourcemeter",): self.meter}
        self.ports: dict[BenchPath, Port] = {}
        self.links: dict[BenchPath, dict[str, Any]] = {}
        self.test_loads: dict[str, Load] = {
            "open": Resistor(),
            "short": Resistor(0.05),
            "resistor": Resistor(1000.0),
            "cell": self.cell,
        }
        self._add(("reference",), self.bench.reference)
        self._add(("light", "source"), self.bench.light.source)
        self._add_optics()
        self._add(("thermostat",), self.bench.thermostat)
        self._add(("switch",), self.bench.switch)

    def __enter__(self) -> Self:
        buses: dict[str, dict[BenchPath, Connected]] = {}
        for path, part in self.bench.connections().items():
            if part.prologix is None:
                self._serve_alone(path, part)
            else:
                buses.setdefault(part.prologix.upper(), {})[path] = part
        for parts in buses.values():
            self._serve_behind_prologix(parts)
        self.server.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self.server.__exit__()

    @property
    def config(self) -> Config:
        """The config with the twins' addresses in place of the real ones."""
        return with_links(self._imitated, self.links, "@py", "the simulated bench")

    def ask(self, request: Request) -> str:
        """Do what the operator is asked to, and return what the operator would type."""
        if request.live_reading is not None:
            request.live_reading()
        sleep, value = self.server.sleep, request.value
        if request.subject == "device":
            name = None if value in self._to_miss else str(value)
            self._to_miss.discard(str(value))
            sleep(_OPERATOR_S, then=lambda: self.multiplexer.select(name))
            return ""
        if request.subject == "load":
            terminals, load = self.bench.sourcemeter.terminals, self.test_loads[str(value)]
            sleep(_OPERATOR_S, then=lambda: self.meter.connect(terminals, load))
            return ""
        if request.subject == "sight":
            return "y" if self.lamp.steady_suns > _VISIBLE_SUNS else "n"
        if request.subject == "light":
            sleep(_OPERATOR_S, then=lambda: self.lamp.set_output(float(value), self.clock.now))
            return ""
        sleep(0, then=lambda: self.stage.drive(float(value), self.clock.now))
        sleep(_TIME_CONSTANTS_AWAITED * self.stage.settling_s)
        return f"{self.stage.temperature(self.clock.now):.2f}K"

    def choose(self, request: Request) -> Choice | None:
        """The simulated operator decides nothing."""
        return None

    def _add(self, path: BenchPath, part: Role | None) -> None:
        if part is None:
            return
        device = kind_of(part).twin(part, self)
        if device is not None:
            self.devices[path] = device

    def _add_optics(self) -> None:
        light = self.bench.light
        if light.wheel is not None:
            wheel = SimulatedWheel(self.clock, self.lamp, light.wheel.transmissions)
            self.devices["light", "wheel"] = wheel
        if light.shutter is not None:
            open_when_high = light.shutter.open_when == "high"
            listener = shutter(self.clock, self.lamp, light.shutter.line, open_when_high)
            self.meter.on_digital_change.append(listener)

    def _serve_alone(self, path: BenchPath, part: Connected) -> None:
        device = self.devices[path]
        baud = part.link_settings().baud
        terminator = part.terminator if baud else None
        if terminator and type(part).serial_terminator == "CRLF":
            # Of an instrument of unknown make, the config says all that is known.
            device.line_ends = TERMINATORS[terminator][-1:]
        port = GatewayPort(device) if baud is None else SerialPort(device, baud)
        self.ports[path] = port
        self.links[path] = {
            "address": self.server.listen(port),
            "baud_rate": baud,
            "terminator": terminator,
        }

    def _serve_behind_prologix(self, parts: dict[BenchPath, Connected]) -> None:
        bus = {}
        for path, part in parts.items():
            gpib_address = int(part.address.split("::")[1])
            bus[gpib_address] = self.devices[path]
        port = PrologixPort(self.clock, bus)
        controller = self.server.listen(port)
        for path, part in parts.items():
            self.ports[path] = port
            self.links[path] = {"address": part.address, "prologix": controller}


def _without_plugin(config: Config) -> Config:
    """A lab's own driver would reach its real lamp, so a programmable source stands in for it."""
    if not isinstance(config.bench.light.source, sources.PluginSource):
        return config
    stand_in = sources.ScpiSource(
        kind="scpi",
        address="GPIB99::1::INSTR",
        level_command="LEVEL {value}",
        on_command="ON",
        off_command="OFF",
        per_sun=1,
        maximum=1e4,  # above any level that a step can ask for
    )
    light = config.bench.light.model_copy(update={"source": stand_in})
    bench = config.bench.model_copy(update={"light": light})
    return config.model_copy(update={"bench": bench})
