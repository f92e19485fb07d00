"""Light sources."""

from collections.abc import Callable

from ._errors import InstrumentError
from ._link import Link
from ._protocols import Operator, Request


class ScpiCommands:
    """An instrument that is driven by lines from the config, and asked afterwards if all is well."""

    def __init__(self, link: Link, error_query: str | None) -> None:
        self.link, self._error_query = link, error_query

    def identify(self) -> str:
        """Its identity. Errors left by earlier use are cleared."""
        if not self._error_query:  # it answers no queries, so all there is to check is the link
            self.link.connect()
            return "not asked"
        identity = self.link.ask("*IDN?")
        self.link.write("*CLS")
        self.send()
        return identity

    def send(self, *commands: str) -> None:
        try:
            for command in commands:
                self.link.write(command)
            reply = self.link.ask(self._error_query) if self._error_query else "0"
        except InstrumentError:
            self.link.close()  # a late reply must not be taken for the next one
            raise
        if reply.partition(",")[0].strip() not in ("0", "+0") and "no error" not in reply.lower():
            raise InstrumentError(
                f"{self.link} answers {reply[:80]!r} after {'; '.join(commands)!r}"
            )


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


class ManualLight:
    """The operator sets the level, with filters or a knob."""

    def __init__(self, operator: Operator, live_reading: Callable[[], str] | None = None) -> None:
        self._operator, self._live_reading = operator, live_reading
        self._level: float | None = None

    def set_level(self, suns: float) -> None:
        if suns != self._level:
            text = f"Set the light to {suns:g} sun." if suns else "Darken the cell completely."
            self._level = None
            self._operator.ask(Request(text, "light", suns, self._live_reading))
            self._level = suns

    def make_safe(self) -> None:
        """Nobody may be there to ask, so the light stays as it is."""
