"""Light sources: each sets a level by itself."""

import math
import re

from ..links import Link, ScpiCommands, ask_number
from ..roles import ONE_SUN_W_M2, InstrumentError, LinkError, Monitoring, Operator, Request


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

    Public drivers differ on whether it acknowledges a command with an empty line. The link skips
    such lines, and every setting is read back.
    """

    adjustable = True
    least_suns = 0.1
    most_suns = 1.0
    _READ_BACK_WITHIN_SUNS = 0.006  # it may round the amplitude to two decimals

    def __init__(self, link: Link) -> None:
        self._link = link
        self.identity = link.ask("*IDN?")
        if "LSS-7120" not in self.identity:
            raise InstrumentError(
                f"{link} answers {self.identity[:80]!r}, which is no VeraSol. Check the address."
            )

    def set_level(self, suns: float) -> None:
        link = self._link
        with link.reopened_after_faults():
            if suns > 0:
                amplitude = round(min(max(suns, self.least_suns), self.most_suns), 3)
                link.write(f"AMPLITUDE {amplitude:.3f}")
                if abs(ask_number(link, "AMPLITUDE?") - amplitude) > self._READ_BACK_WITHIN_SUNS:
                    raise InstrumentError(f"{link} did not take the amplitude {amplitude}")
            link.write(f"OUTPUT {'ON' if suns > 0 else 'OFF'}")
            reply = link.ask("OUTPUT?")
            if not re.fullmatch(r"ON|1" if suns > 0 else r"OFF|0", reply, re.IGNORECASE):
                raise LinkError(f"{link}: unexpected reply {reply[:40]!r} to OUTPUT?")


class ManualLight(Lamp):
    """The operator sets the level, with filters or a knob, watching the reference cell if any."""

    switchable = False

    def __init__(self, operator: Operator, monitoring: Monitoring | None = None) -> None:
        self._operator, self._monitoring = operator, monitoring
        self._level: float | None = None

    def set_level(self, suns: float) -> None:
        if suns == self._level:
            return
        text = f"Set the light to {suns:g} sun." if suns else "Darken the cell completely."
        self._level = None
        if self._monitoring is None:
            self._operator.ask(Request(text, "light", suns))
        else:
            with self._monitoring() as read:

                def live_reading() -> str:
                    return f"The reference cell reads {read() / ONE_SUN_W_M2:.3f} sun"

                self._operator.ask(Request(text, "light", suns, live_reading))
        self._level = suns


class FixedLight(Lamp):
    """A lamp that stays on at one level [suns]; only filters or a shutter change what arrives."""

    switchable = False

    def __init__(self, suns: float) -> None:
        self.least_suns = self.most_suns = suns

    def set_level(self, suns: float) -> None:
        """There is nothing to set."""
