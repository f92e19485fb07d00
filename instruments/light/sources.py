"""Light sources: each sets a level by itself."""

import contextlib
import re
from collections.abc import Callable

from ..links import Link, ScpiCommands, ask_number
from ..roles import InstrumentError, LinkError, Monitoring, Operator, Request
from .reference import ONE_SUN_W_M2


class ScpiLight:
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


class VeraSol:
    """An Oriel VeraSol LSS-7120.

    Public drivers differ on whether it acknowledges a command with an empty line. The link skips
    such lines, and every setting is read back.
    """

    adjustable = True
    least_suns, most_suns = 0.1, 1.0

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
                if abs(ask_number(link, "AMPLITUDE?") - amplitude) > 0.006:
                    raise InstrumentError(f"{link} did not take the amplitude {amplitude}")
            link.write(f"OUTPUT {'ON' if suns > 0 else 'OFF'}")
            reply = link.ask("OUTPUT?")
            if not re.fullmatch(r"ON|1" if suns > 0 else r"OFF|0", reply, re.IGNORECASE):
                raise LinkError(f"{link}: unexpected reply {reply[:40]!r} to OUTPUT?")


class ManualLight:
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
        with self._monitoring() if self._monitoring else contextlib.nullcontext() as read:
            self._operator.ask(Request(text, "light", suns, read and _in_words(read)))
        self._level = suns


def _in_words(read: Callable[[], float]) -> Callable[[], str]:
    return lambda: f"The reference cell reads {read() / ONE_SUN_W_M2:.3f} sun"


class FixedLight:
    """A lamp that stays on at one level [suns]; only filters or a shutter change what arrives."""

    switchable = False

    def __init__(self, suns: float) -> None:
        self.least_suns = self.most_suns = suns

    def set_level(self, suns: float) -> None:
        """There is nothing to set."""
