"""Instruments that are driven by lines from the config."""

from ..roles import InstrumentError, LinkError
from .link import Link

SCPI_OVERFLOW = 9e37  # SCPI sends 9.9e37 for an overflow, and 9.91e37 for no number


class ScpiCommands:
    """Sends lines, and asks afterwards if all is well."""

    def __init__(self, link: Link, error_query: str | None) -> None:
        self.link, self._error_query = link, error_query
        self.identity = self._identify()

    def _identify(self) -> str:
        """Its identity. Errors left by earlier use are cleared."""
        if not self._error_query:  # it answers no queries, so all there is to check is the link
            self.link.connect()
            return "not asked"
        identity = self.link.ask("*IDN?")
        self.link.write("*CLS")
        self.send()
        return identity

    def send(self, *commands: str) -> None:
        with self.link.reopened_after_faults():
            for command in commands:
                self.link.write(command)
            reply = self.link.ask(self._error_query) if self._error_query else "0"
            code = reply.partition(",")[0].strip().lstrip("+")
            harmless = {"0", *map(str, self.link.harmless_errors)}
            if code not in harmless and "no error" not in reply.lower():
                raise InstrumentError(
                    f"{self.link} answers {reply[:80]!r} after {'; '.join(commands)!r}"
                )


def ask_number(link: Link, query: str) -> float:
    """The first number of the reply; an overflow or anything else is an error."""
    with link.reopened_after_faults():
        reply = link.ask(query)
        try:
            value = float(reply.partition(",")[0])
            if abs(value) < SCPI_OVERFLOW:
                return value
        except ValueError:
            pass
        raise LinkError(f"{link}: unexpected reply {reply[:40]!r} to {query}")
