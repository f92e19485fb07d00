"""What a driver is built from: links that are opened and closed together, and the SourceMeter."""

import logging
from collections.abc import Callable
from typing import Protocol, TypeVar

from ...instruments.keithley import KeithleySourceMeter, Wiring
from ...instruments.links import Link, LinkSettings, PrologixController, PrologixLink, advice
from ...instruments.roles import Clock, InstrumentError, LinkError, Operator, Reference
from ...procedures.config import Config, Connected

log = logging.getLogger(__name__)
_PROLOGIX_BAUD = 115200
"""Its USB port takes any baud rate, and this one keeps the timeouts short."""


class Unreachable(Exception):
    """An instrument that is needed does not answer. The cause is already among the `problems`."""


class Identified(Protocol):
    identity: str


class Closable(Protocol):
    def close(self) -> None: ...


Driver = TypeVar("Driver", bound=Identified)


class Hookup:
    """A bench while it is being connected. The SourceMeter comes first, and then the reference.

    Attributes:
        identities: What each instrument says that it is, by its name.
        problems: One line for each failure.
        cautions: One line for each thing that is amiss, but need not stop a run.
        meters: Every SourceMeter that has answered.
    """

    def __init__(self, config: Config, clock: Clock, operator: Operator) -> None:
        self.config = config
        self.clock = clock
        self.operator = operator
        self.sourcemeter: KeithleySourceMeter | None = None
        self.reference: Reference | None = None
        self.identities: dict[str, str] = {}
        self.problems: list[str] = []
        self.cautions: list[str] = []
        self.meters: list[KeithleySourceMeter] = []
        self._opened: list[Closable] = []
        self._controllers: dict[str, PrologixController] = {}

    def open(self, part: Connected, make: Callable[[Link], Driver]) -> Driver:
        """The driver that `make` builds on the part's link. Raises Unreachable."""
        link = self._link(part)
        self.close_later(link)
        try:
            driver = make(link)
        except InstrumentError as error:
            cure = f". {advice(link, error)}" if isinstance(error, LinkError) else ""
            self._note_failure(str(link), f"{error}{cure}")
            raise Unreachable from error
        self.identities[part.instrument_name] = driver.identity
        return driver

    def open_keithley(self, part: Connected, wiring: Wiring) -> KeithleySourceMeter:
        """A SourceMeter with its output off. Raises Unreachable."""

        def make(link: Link) -> KeithleySourceMeter:
            meter = KeithleySourceMeter(link, wiring)
            meter.make_safe()  # a killed program may have left the output on
            self.meters.append(meter)
            return meter

        return self.open(part, make)

    def main_meter(self) -> KeithleySourceMeter:
        """The SourceMeter on the cell, for a part that hangs on it. Raises Unreachable."""
        if self.sourcemeter is None:
            raise Unreachable
        return self.sourcemeter

    def close_later(self, opened: Closable) -> None:
        self._opened.append(opened)

    def close(self) -> None:
        for opened in reversed(self._opened):
            try:
                opened.close()
            except Exception:  # a plug-in's fault must not keep the other links open
                log.exception("Closing failed")

    def _link(self, part: Connected) -> Link:
        library = self.config.bench.visa_library or ""
        settings = part.link_settings(library)
        if part.prologix is None:
            return Link(settings, part.instrument_name, self.clock)
        port = part.prologix.upper()
        if port not in self._controllers:
            baud_rate = _PROLOGIX_BAUD if port.startswith("ASRL") else None
            port_settings = LinkSettings(part.prologix, library, baud_rate)
            self._controllers[port] = PrologixController(port_settings, "Prologix", self.clock)
        return PrologixLink(settings, part.instrument_name, self._controllers[port])

    def _note_failure(self, instrument: str, text: str) -> None:
        """Instruments that fail in the same way, as on a bus with no driver, share a line."""
        if text.startswith(instrument):
            cause = text.removeprefix(instrument)
            for index, known in enumerate(self.problems):
                if known.endswith(cause):
                    self.problems[index] = f"{known.removesuffix(cause)}, {text}"
                    return
        self.problems.append(text)
