"""From the `bench` section to open drivers. A dry run takes the same path, with other addresses."""

import contextlib
from collections.abc import Iterator

from ..instruments._clock import Clock
from ..instruments._keithley import KeithleySourceMeter
from ..instruments._keithley_wire import Wiring
from ..instruments._light import ManualLight, ScpiCommands, ScpiLight
from ..instruments._link import Link, LinkSettings
from ..instruments._protocols import LightSource, Operator, Reference
from ..instruments._reference import Calibration, LinkedReference
from ..procedures._bench import Bench, BenchProblem
from ..procedures._config import bench as section
from ..procedures._config.base import KeyProblem
from ..procedures._config.loader import key_name
from ..procedures._config.root import Config


class Wirer:
    """Opens the parts of a bench one by one, and closes all their links at the end."""

    def __init__(self, config: Config, clock: Clock, operator: Operator) -> None:
        self._config, self._settings = config, config.bench
        self._clock, self._operator = clock, operator
        self._links: list[Link] = []
        self.identities: dict[str, str] = {}
        self.meters: list[KeithleySourceMeter] = []

    def close(self) -> None:
        for link in self._links:
            link.close()

    def sourcemeter(self) -> KeithleySourceMeter:
        part = self._settings.sourcemeter
        meter = self._keithley(
            "sourcemeter", part, Wiring(part.wires, part.terminals, part.off_state)
        )
        try:
            self._config.check_model(meter.model.name)
        except KeyProblem as problem:
            raise BenchProblem(
                f"The SourceMeter is a {meter.model.name}, not the config's {part.model}, and "
                f"{key_name(problem.path)} is too much for it: {problem}."
            ) from None
        return meter

    def reference(self) -> Reference | None:
        part = self._settings.reference
        if part is None:
            return None
        calibration = Calibration(
            part.isc_A, part.coefficient_per_K, part.temperature, part.mismatch
        )
        meter = self._keithley("reference", part, Wiring(part.wires, part.terminals, "short"))
        return LinkedReference(meter, calibration, self._config.most_suns or 1, part.trigger_line)

    def light(self) -> LightSource:
        part = self._settings.light.source
        if part.kind == "manual":
            return ManualLight(self._operator)
        commands = ScpiCommands(self._link("light source", part), part.error_query)
        self.identities["light source"] = commands.identify()
        texts = part.level_command, part.on_command, part.off_command
        return ScpiLight(commands, *texts, part.per_sun, part.maximum)

    def _link(self, name: str, part: section.Connected) -> Link:
        library = self._settings.visa_library or ""
        link = Link(
            LinkSettings(part.address, library, part.baud_rate, part.xon_xoff), name, self._clock
        )
        self._links.append(link)
        return link

    def _keithley(self, name: str, part: section.Connected, wiring: Wiring) -> KeithleySourceMeter:
        meter = KeithleySourceMeter(self._link(name, part), wiring)
        self.identities[name] = meter.identity
        self.meters.append(meter)
        return meter


@contextlib.contextmanager
def wired_bench(config: Config, clock: Clock, operator: Operator) -> Iterator[Bench]:
    """The bench of a config, reset and with every output off."""
    with contextlib.closing(Wirer(config, clock, operator)) as wirer:
        parts = wirer.sourcemeter(), wirer.light(), wirer.reference()
        for meter in wirer.meters:
            meter.prepare()
        yield Bench(*parts, config.bench, clock, wirer.identities)
