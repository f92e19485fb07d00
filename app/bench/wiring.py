"""From the `bench` section to open drivers. A dry run takes the same path, with other addresses."""

import contextlib
import logging
from collections.abc import Iterator
from typing import Any

from ...instruments.keithley import Wiring
from ...instruments.light import FilterWheel, LightPath, Shutter
from ...instruments.roles import Clock, Operator
from ...procedures.config import Config, KeyProblem, Role, key_name, saved_offsets
from ...procedures.steps import Bench, BenchProblem
from ...sim.wire import Server
from .awake import kept_awake
from .claims import InUse, claim
from .hookup import Hookup, Unreachable
from .kinds import kind_of

log = logging.getLogger(__name__)


class Wirer(Hookup):
    """Opens the parts of a bench. It goes on after a failure, so that all are told at once."""

    def connect(self, holder: str | None = None) -> Bench | None:
        """The bench, or None if there are `problems`. It switches nothing on.

        Until `close`, other programs are refused, and told that `holder` has the instruments.
        """
        if not self.claim(holder):
            return None
        settings = self.config.bench
        self._open_sourcemeter()
        self.reference = self._driver_for(settings.reference)
        light = self._light_path()
        thermostat = self._driver_for(settings.thermostat)
        switch = self._driver_for(settings.switch)
        if self.problems or self.sourcemeter is None or light is None:
            return None
        return Bench(
            sourcemeter=self.sourcemeter,
            light=light,
            reference=self.reference,
            settings=settings,
            clock=self.clock,
            identities=self.identities,
            thermostat=thermostat,
            switch=switch,
        )

    def claim(self, holder: str | None = None) -> bool:
        """Lock the instruments until `close`. False, with a problem, if another program has one."""
        if isinstance(self.clock, Server):  # a twin serves only the program that made it
            return True
        try:
            holder = holder or f"a diodelab program on {self.config.device.name}"
            self.close_later(claim(self.config.bench, holder))
        except InUse as refusal:
            self.problems.append(str(refusal))
            return False
        except OSError as error:
            self.cautions.append(
                f"The instruments cannot be locked ({error}), so a second program would not be "
                "refused. Set DIODELAB_LOCKS to a folder that you can write to."
            )
        return True

    def _driver_for(self, part: Role | None) -> Any:
        """None if the bench has no such part, or if it is unreachable."""
        if part is None:
            return None
        try:
            return kind_of(part).driver(part, self)
        except Unreachable:
            return None

    def _open_sourcemeter(self) -> None:
        part = self.config.bench.sourcemeter
        wiring = Wiring(part.wires, part.terminals, part.off_state)
        try:
            self.sourcemeter = self.open_keithley(part, wiring)
        except Unreachable:
            return
        found = self.sourcemeter.model.name
        try:
            self.config.check_model(found)
        except KeyProblem as problem:
            self.problems.append(
                f"The SourceMeter is a {found}, not the config's {part.model}, and "
                f"{key_name(problem.path)} is too much for it: {problem}."
            )

    def _light_path(self) -> LightPath | None:
        source = self._driver_for(self.config.bench.light.source)
        wheel = self._wheel()
        if source is None:
            return None
        return LightPath(source, wheel, self._shutter(), self.operator)

    def _wheel(self) -> FilterWheel | None:
        part = self.config.bench.light.wheel
        if part is None:
            return None
        try:
            return self.open(part, lambda link: FilterWheel(link, part.transmissions, part.names))
        except Unreachable:
            return None

    def _shutter(self) -> Shutter | None:
        part = self.config.bench.light.shutter
        if part is None or self.sourcemeter is None:
            return None
        return Shutter(self.sourcemeter, part.line, part.open_when == "high", part.travel_s)


@contextlib.contextmanager
def wired_bench(
    config: Config, clock: Clock, operator: Operator, holder: str | None = None
) -> Iterator[Bench]:
    """The bench of a config, reset and with every output off. See `Wirer.connect` for `holder`."""
    with kept_awake(), contextlib.closing(Wirer(config, clock, operator)) as wirer:
        bench = wirer.connect(holder)
        if bench is None:
            raise BenchProblem("\n".join(wirer.problems))
        for caution in wirer.cautions:
            log.warning("%s", caution)
        for meter in wirer.meters:
            meter.prepare()
        if not isinstance(clock, Server):  # a twin may bear the serial number of a real unit
            identity = bench.identities[config.bench.sourcemeter.instrument_name]
            bench.offsets = saved_offsets(identity, config.bench.sourcemeter)
        yield bench
