"""From the `bench` section to open drivers. A dry run takes the same path, with other addresses."""

import contextlib
import logging
import re
from collections.abc import Callable, Iterator
from typing import TypeVar

from ...analysis.core import parse_temperature
from ...instruments.keithley import KeithleySourceMeter, Wiring
from ...instruments.light import (
    Calibration,
    FilterWheel,
    FixedLight,
    Lamp,
    LightPath,
    LinkedReference,
    ManualLight,
    PluginLight,
    ScpiLight,
    ShuntReference,
    Shutter,
    SourceMeterReference,
    VeraSol,
)
from ...instruments.links import (
    Link,
    LinkSettings,
    PrologixController,
    PrologixLink,
    ScpiCommands,
    advice,
)
from ...instruments.roles import (
    Clock,
    InstrumentError,
    LightSource,
    LinkError,
    Operator,
    Reference,
    Switch,
    Thermostat,
)
from ...instruments.stages import DigitalSwitch, ManualSwitch, ScpiSwitch
from ...procedures.config import Config, Connected, KeyProblem, key_name
from ...procedures.steps import Bench, BenchProblem

log = logging.getLogger(__name__)
T = TypeVar("T")


class Wirer:
    """Opens the parts of a bench. It goes on after a failure, so that all are told at once."""

    def __init__(self, config: Config, clock: Clock, operator: Operator) -> None:
        self._config, self._settings = config, config.bench
        self._clock, self._operator = clock, operator
        self._opened: list[Link | PluginLight] = []
        self._controllers: dict[str, PrologixController] = {}
        self.identities: dict[str, str] = {}
        self.problems: list[str] = []
        self.meters: list[KeithleySourceMeter] = []

    def close(self) -> None:
        for each in self._opened:
            try:
                each.close()
            except Exception:  # a plug-in's fault must not keep the other links open
                log.exception("Closing failed")

    def connect(self) -> Bench | None:
        """The bench, or None if there are `problems`. It switches nothing on."""
        meter = self._sourcemeter()
        reference = self._reference(meter)
        light = self._light(meter, reference)
        stage, switch = self._thermostat(), self._switch(meter)
        if self.problems or meter is None or light is None:
            return None
        return Bench(
            meter, light, reference, self._settings, self._clock, self.identities, stage, switch
        )

    def _reach(self, name: str, part: Connected, make: Callable[[Link], T]) -> T | None:
        """The driver that `make` builds on the part's link, with its identity noted."""
        link = self._link(name, part)
        try:
            driver = make(link)
        except InstrumentError as error:
            cure = f". {advice(link, error)}" if isinstance(error, LinkError) else ""
            self._note_failure(str(link), f"{error}{cure}")
            return None
        self.identities[name] = getattr(driver, "identity", "")
        return driver

    def _note_failure(self, instrument: str, text: str) -> None:
        """Instruments that fail in the same way, as on a bus with no driver, share a line."""
        cause = text.removeprefix(instrument)
        same = [k for k, known in enumerate(self.problems) if known.endswith(cause)]
        if same and cause != text:
            self.problems[same[0]] = f"{self.problems[same[0]].removesuffix(cause)}, {text}"
        else:
            self.problems.append(text)

    def _link(self, name: str, part: Connected) -> Link:
        library = self._settings.visa_library or ""
        settings = LinkSettings(part.address, library, part.baud_rate, part.xon_xoff)
        if part.prologix is None:
            link = Link(settings, name, self._clock)
        else:
            # Its USB port takes any baud rate, and this one keeps the timeouts short.
            port = LinkSettings(
                part.prologix, library, 115200 if part.prologix.upper().startswith("ASRL") else None
            )
            controller = self._controllers.setdefault(
                part.prologix.upper(), PrologixController(port, "Prologix", self._clock)
            )
            link = PrologixLink(settings, name, controller)
        self._opened.append(link)
        return link

    def _keithley(self, name: str, part: Connected, wiring: Wiring) -> KeithleySourceMeter | None:
        def make(link: Link) -> KeithleySourceMeter:
            meter = KeithleySourceMeter(link, wiring)
            meter.make_safe()  # a killed program may have left the output on
            self.meters.append(meter)
            return meter

        return self._reach(name, part, make)

    def _sourcemeter(self) -> KeithleySourceMeter | None:
        part = self._settings.sourcemeter
        meter = self._keithley(
            "sourcemeter", part, Wiring(part.wires, part.terminals, part.off_state)
        )
        try:
            self._config.check_model(meter.model.name if meter else part.model)
        except KeyProblem as problem:
            self.problems.append(
                f"The SourceMeter is a {meter and meter.model.name}, not the config's {part.model}, and "
                f"{key_name(problem.path)} is too much for it: {problem}."
            )
        return meter

    def _reference(self, main: KeithleySourceMeter | None) -> Reference | None:
        part, most_suns = self._settings.reference, self._config.most_suns or 1
        if part is None:
            return None
        calibration = Calibration(
            part.isc_A, part.coefficient_per_K, part.temperature, part.mismatch
        )
        if part.kind == "shunt":
            shunt_ohm, query = part.shunt_ohm, part.query
            return self._reach(
                "reference", part, lambda link: _voltmeter(link, query, shunt_ohm, calibration)
            )
        if part.kind == "other-terminals":
            own = self._settings.sourcemeter
            wiring = Wiring(part.wires, own.other_terminals, own.off_state)
            return main and SourceMeterReference(main, wiring, calibration, most_suns)
        meter = self._keithley("reference", part, Wiring(part.wires, part.terminals, "short"))
        if part.kind == "unlinked":
            return meter and SourceMeterReference(meter, meter.wiring, calibration, most_suns)
        return meter and LinkedReference(meter, calibration, most_suns, part.trigger_line)

    def _light(
        self, meter: KeithleySourceMeter | None, reference: Reference | None
    ) -> LightSource | None:
        light, wheel, shutter = self._settings.light, None, None
        source = self._source(reference)
        if (filters := light.wheel) is not None:
            wheel = self._reach(
                "filter wheel", filters, lambda link: FilterWheel(link, filters.transmissions)
            )
        if meter and (part := light.shutter):
            shutter = Shutter(meter, part.line, part.open_when == "high", part.travel_s)
        return source and LightPath(source, wheel, shutter, self._operator)

    def _source(self, reference: Reference | None) -> Lamp | None:
        part = self._settings.light.source
        if part.kind == "manual":
            return ManualLight(self._operator, reference.monitoring if reference else None)
        if part.kind == "fixed":
            return FixedLight(part.suns)
        if part.kind == "verasol":
            return self._reach("light source", part, VeraSol)
        if part.kind == "scpi":
            commands = self._reach(
                "light source", part, lambda link: ScpiCommands(link, part.error_query)
            )
            texts = part.level_command, part.on_command, part.off_command
            return commands and ScpiLight(commands, *texts, part.per_sun, part.maximum)
        try:
            plugin = PluginLight(part.driver, part.options)
        except InstrumentError as error:
            self.problems.append(str(error))
            return None
        self._opened.append(plugin)
        self.identities["light source"] = plugin.identity
        return plugin

    def _thermostat(self) -> Thermostat | None:
        part = self._settings.thermostat
        if part is None:
            return None
        from ...instruments.stages import thermostat as stages

        if part.kind == "manual":
            return stages.ManualStage(self._operator, parse_temperature)
        if part.kind == "keithley-2510":
            return self._reach("thermostat", part, stages.Keithley2510Stage)
        loop = part.sensor, part.output, part.heater_range
        return self._reach("thermostat", part, lambda link: stages.LakeShoreStage(link, *loop))

    def _switch(self, meter: KeithleySourceMeter | None) -> Switch | None:
        part = self._settings.switch
        if part.kind == "manual":
            return ManualSwitch(self._operator)
        if part.kind == "digital":
            return meter and DigitalSwitch(meter, part.lines)
        commands = self._reach("switch", part, lambda link: ScpiCommands(link, part.error_query))
        return commands and ScpiSwitch(commands, part.select_command, part.release_command)


def _voltmeter(
    link: Link, query: str, shunt_ohm: float, calibration: Calibration
) -> ShuntReference:
    reference = ShuntReference(link, query, shunt_ohm, calibration)
    if re.search(r"KEITHLEY.*MODEL\s*24", reference.identity, re.IGNORECASE):
        raise InstrumentError(
            f"{link} is a SourceMeter, which a voltmeter's query would switch on. Connect the "
            "reference cell without its shunt, and use kind: unlinked."
        )
    return reference


@contextlib.contextmanager
def wired_bench(config: Config, clock: Clock, operator: Operator) -> Iterator[Bench]:
    """The bench of a config, reset and with every output off."""
    with contextlib.closing(Wirer(config, clock, operator)) as wirer:
        if (bench := wirer.connect()) is None:
            raise BenchProblem("\n".join(wirer.problems))
        for meter in wirer.meters:
            meter.prepare()
        yield bench
