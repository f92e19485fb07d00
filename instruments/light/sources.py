"""Light sources: each sets a level by itself."""

import contextlib
import logging
import math
import re
from collections.abc import Mapping

from ..links import Link, ScpiCommands
from ..roles import ONE_SUN_W_M2, InstrumentError, LinkError, Monitoring, Operator, Request, Watch

log = logging.getLogger(__name__)
_SAME_LEVEL = 0.02  # a level rounded to two digits still finds its filter, and not its neighbour


class Lamp:
    """What a light path needs to know of its source.

    Attributes:
        adjustable: Its level can be trimmed finely against the reference cell.
        switchable: It goes on and off with nobody's help.
        least_suns: The dimmest that it shines. Filters have to do the rest.
        most_suns: The brightest.
    """

    adjustable: bool = False
    switchable: bool = True
    least_suns: float = 0.0
    most_suns: float = math.inf

    def set_level(self, suns: float) -> None:
        """Request an irradiance; 0 is dark. [suns]"""
        raise NotImplementedError


class ScpiLight(Lamp):
    """A source, such as an LED on a supply, whose output follows one programmed value.

    Args:
        commands: The instrument.
        level: The command that programs it, with `{value}` for the number.
        on: The command that lights it.
        off: The command that darkens it.
        per_sun: The value that gives one sun.
        maximum: The value that is never exceeded.
    """

    adjustable = True

    def __init__(
        self, commands: ScpiCommands, level: str, on: str, off: str, per_sun: float, maximum: float
    ) -> None:
        self._commands, self._level, self._on, self._off = commands, level, on, off
        self._per_sun, self._maximum = per_sun, maximum

    def set_level(self, suns: float) -> None:
        if suns <= 0:
            self._commands.send(self._off)
            return
        value = min(suns * self._per_sun, self._maximum)
        self._commands.send(self._level.replace("{value}", f"{value:.6g}"))
        self._commands.send(self._on)


class VeraSol(Lamp):
    """An Oriel VeraSol LSS-7120.

    Public drivers differ on whether it acknowledges a command with an empty line, with "Ready" or
    not at all. Such lines are skipped, and every setting is read back.

    Attributes:
        cautions: What was amiss with its head when it was last asked.
    """

    adjustable = True
    least_suns = 0.1
    most_suns = 1.0
    _READ_BACK_WITHIN_SUNS = 0.006  # it may round the amplitude to two decimals
    _FIRST_CONTACT_TRIES = 10  # it is reported to miss the first lines after opening
    _HEAD_DISCONNECTED = 4
    _HEAD_CAUTIONS = {8: "is still warming up", 16: "is too hot"}

    def __init__(self, link: Link) -> None:
        self._link = link
        self.identity = self._identify()
        if "LSS-7120" not in self.identity:
            raise InstrumentError(
                f"{link} answers {self.identity[:80]!r}, which is no VeraSol. Check the address."
            )
        self.cautions = self._check_head()

    def set_level(self, suns: float) -> None:
        link = self._link
        with link.reopened_after_faults():
            if suns > 0:
                known, self.cautions = self.cautions, self._check_head()
                for caution in self.cautions:
                    if caution not in known:
                        log.warning("%s", caution)
                amplitude = round(min(max(suns, self.least_suns), self.most_suns), 3)
                link.write(f"AMPLITUDE {amplitude:.3f}")
                taken = float(self._ask("AMPLITUDE?", r"\+?\d*\.?\d+(E[+-]?\d+)?"))
                if abs(taken - amplitude) > self._READ_BACK_WITHIN_SUNS:
                    raise InstrumentError(f"{link} did not take the amplitude {amplitude}")
            link.write(f"OUTPUT {'ON' if suns > 0 else 'OFF'}")
            self._ask("OUTPUT?", r"ON|1" if suns > 0 else r"OFF|0")

    def _identify(self) -> str:
        self._link.connect()
        for _ in range(self._FIRST_CONTACT_TRIES - 1):
            with contextlib.suppress(LinkError):
                if (reply := self._link.ask("*IDN?")).lower() != "ready":
                    return reply
        return self._link.ask("*IDN?")

    def _check_head(self) -> list[str]:
        """The cautions that its status calls for. A head that is not there is an error."""
        status = int(self._ask("STATUS?", r"\+?\d+"))
        if status & self._HEAD_DISCONNECTED:
            raise InstrumentError(f"{self._link} says that its head is disconnected.")
        return [
            f"The VeraSol's head {state}, so its light may drift."
            for bit, state in self._HEAD_CAUTIONS.items()
            if status & bit
        ]

    def _ask(self, query: str, expected: str) -> str:
        """The reply, which must match a pattern. Acknowledgements and late identities are skipped."""
        reply = self._link.ask(query)
        for _ in range(self._FIRST_CONTACT_TRIES):
            if reply.lower() != "ready" and reply != self.identity:
                break
            reply = self._link.read()
        if not re.fullmatch(expected, reply, re.IGNORECASE):
            raise LinkError(f"{self._link}: unexpected reply {reply[:40]!r} to {query}")
        return reply


class ManualLight(Lamp):
    """The operator sets the level, with filters or a knob, watching the reference cell if any.

    `filters` are the transmissions, by name, of those that go in front of the lamp at one sun.
    """

    switchable = False

    def __init__(
        self,
        operator: Operator,
        monitoring: Monitoring | None = None,
        filters: Mapping[str, float] | None = None,
    ) -> None:
        self._operator, self._monitoring = operator, monitoring
        self._filters = dict(filters or {})
        self.watch: Watch | None = None  # shown in place of the reference cell
        self._level: float | None = None

    def set_level(self, suns: float) -> None:
        if suns == self._level:
            return
        text = self._instruction(suns)
        self._level = None
        if self.watch is not None:
            with self.watch() as reading:
                self._operator.ask(Request(text, "light", suns, reading))
        elif self._monitoring is None:
            self._operator.ask(Request(text, "light", suns))
        else:
            with self._monitoring() as read:

                def live_reading() -> str:
                    return f"The reference cell reads {read() / ONE_SUN_W_M2:.3f} sun"

                self._operator.ask(Request(text, "light", suns, live_reading))
        self._level = suns

    def _instruction(self, suns: float) -> str:
        if not suns:
            return "Darken the cell completely."
        text = f"Set the light to {suns:g} sun"
        if not self._filters:
            return f"{text}."
        ways = {share: f"the filter '{name}' alone" for name, share in self._filters.items()}
        ways[1.0] = "no filter"
        nearest = min(ways, key=lambda share: abs(share / suns - 1))
        if abs(nearest / suns - 1) > _SAME_LEVEL:
            return f"{text}, which none of the named filters gives."
        return f"{text}: light the cell with {ways[nearest]} in the beam."


class FixedLight(Lamp):
    """A lamp that stays on at one level [suns]; only filters or a shutter change what arrives."""

    switchable = False

    def __init__(self, suns: float) -> None:
        self.least_suns = self.most_suns = suns

    def set_level(self, suns: float) -> None:
        """There is nothing to set."""
