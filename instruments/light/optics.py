"""What stands between a lamp and the cell: a filter wheel and a shutter."""

import logging
import math
import re
from collections.abc import Sequence

from ..keithley import KeithleySourceMeter
from ..links import Link
from ..roles import InstrumentError, LinkError

log = logging.getLogger(__name__)
_LONGEST_MOVE_S = 10.0  # it answers only on arrival, and half a turn takes a few seconds
_MOST_LINES_TO_ECHO = 8  # stale lines are few, so more than this is another instrument


class FilterWheel:
    """A Thorlabs FW102C. `transmissions` are those of its positions in order; 0 is a blank.

    `names` are what the log calls them.
    """

    def __init__(
        self, link: Link, transmissions: Sequence[float], names: Sequence[str] = ()
    ) -> None:
        self._link, self.transmissions = link, list(transmissions)
        self._names = names
        self.position: int | None = None
        link.write("")  # ends any stale bytes, which would spoil the first command
        self.identity = self._ask("*idn?")
        if not re.search(r"FW(102|212)", self.identity, re.IGNORECASE):
            raise InstrumentError(
                f"{link} answers {self.identity[:80]!r}, which is no FW102C. Check the address."
            )
        count = self._ask("pcount?")
        if not count.isdigit() or int(count) < len(transmissions):
            raise InstrumentError(
                f"{link} has {count[:20]!r} positions, not the config's {len(transmissions)}"
            )

    def move(self, index: int) -> None:
        """Go to the position with this index, counted from 0, and wait until it is there."""
        self.position = None
        with self._link.patience(_LONGEST_MOVE_S):
            self._send(f"pos={index + 1}")
            reply = self._ask("pos?")
            if reply != str(index + 1):
                raise InstrumentError(
                    f"{self._link} is at {reply[:20]!r}, not position {index + 1}"
                )
        self.position = index
        name = f", '{self._names[index]}'" if self._names else ""
        log.info("The filter wheel is at position %d%s", index + 1, name)

    def _send(self, command: str) -> None:
        """Write, and read up to the echo, which also discards anything stale."""
        with self._link.reopened_after_faults():
            self._link.write(command)
            for _ in range(_MOST_LINES_TO_ECHO):
                if self._link.read().endswith(command):
                    return
            raise LinkError(f"{self._link}: unexpected reply; it does not echo {command}")

    def _ask(self, query: str) -> str:
        self._send(query)
        with self._link.reopened_after_faults():
            return self._link.read().lstrip("> ")  # it may or may not print a prompt


class Shutter:
    """A shutter on one of a SourceMeter's digital lines, 1 to 4."""

    def __init__(
        self, meter: KeithleySourceMeter, line: int, open_when_high: bool, travel_s: float
    ) -> None:
        self._meter, self._mask = meter, 1 << (line - 1)
        self._open_when_high, self._travel_s = open_when_high, travel_s

    def set_open(self, is_open: bool) -> None:
        high = is_open == self._open_when_high
        moved = self._meter.set_digital_lines(self._mask, self._mask if high else 0)
        if moved:
            self._meter.link.clock.sleep(self._travel_s)


def best_filter(
    transmissions: Sequence[float], least_suns: float, most_suns: float, suns: float
) -> int:
    """The clearest filter through which a source of this range gives the level, or else the nearest."""

    def miss(index: int) -> tuple[float, float]:
        """By what factor the source falls short, as a logarithm; of equals, the clearer wins."""
        needed = suns / transmissions[index]
        reached = min(max(needed, least_suns), most_suns)
        return abs(math.log(reached / needed)), -transmissions[index]

    not_blank = [index for index, share in enumerate(transmissions) if share > 0]
    return min(not_blank, key=miss)
