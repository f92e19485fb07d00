"""What stands between a lamp and the cell, and the whole path as one light source."""

import math
from collections.abc import Callable, Sequence

from ..keithley import KeithleySourceMeter
from ..links import Link
from ..roles import InstrumentError, LightSource, LinkError, Operator, twice
from .sources import FixedLight, ManualLight

_LONGEST_MOVE_S = 10.0


class FilterWheel:
    """A Thorlabs FW102C. `transmissions` are those of its positions in order; 0 is a blank."""

    def __init__(self, link: Link, transmissions: Sequence[float]) -> None:
        self._link, self.transmissions = link, list(transmissions)
        self.position: int | None = None
        self.identity = self._ask("*idn?")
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
            if (reply := self._ask("pos?")) != str(index + 1):
                raise InstrumentError(
                    f"{self._link} is at {reply[:20]!r}, not position {index + 1}"
                )
        self.position = index

    def _send(self, command: str) -> None:
        """Write, and read up to the echo, which also discards anything stale."""
        with self._link.reopened_after_faults():
            self._link.write(command)
            if not any(self._link.read().endswith(command) for _ in range(8)):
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
        self._meter, self._mask = meter, 1 << line - 1
        self._open_when_high, self._travel_s = open_when_high, travel_s

    def set_open(self, is_open: bool) -> None:
        if self._meter.set_digital_lines(
            self._mask, self._mask * (is_open == self._open_when_high)
        ):
            self._meter.link.clock.sleep(self._travel_s)


def best_filter(
    transmissions: Sequence[float], least_suns: float, most_suns: float, suns: float
) -> int:
    """The clearest filter through which a source of this range gives the level, or else the nearest."""

    def miss(index: int) -> tuple[float, float]:
        needed = suns / transmissions[index]
        return abs(math.log(min(max(needed, least_suns), most_suns) / needed)), -transmissions[
            index
        ]

    return min((index for index, share in enumerate(transmissions) if share), key=miss)


class LightPath:
    """A source with, if the bench has them, a filter wheel and a shutter."""

    def __init__(
        self,
        source: LightSource,
        wheel: FilterWheel | None,
        shutter: Shutter | None,
        operator: Operator,
    ) -> None:
        self._source, self._wheel, self._shutter = source, wheel, shutter
        self.adjustable = getattr(source, "adjustable", False)
        self._switchable = getattr(source, "switchable", True)
        self._blank = wheel.transmissions.index(0) if wheel and 0 in wheel.transmissions else None
        self._cover = ManualLight(operator) if isinstance(source, FixedLight) else source
        self._covered = False

    def set_level(self, suns: float) -> None:
        if suns <= 0:
            for action in self._ways_to_darken():
                action()
            if not self._ways_to_darken():
                self._covered = True
                self._cover.set_level(0.0)
            return
        wanted = suns
        if self._wheel is not None:
            reach = (
                getattr(self._source, "least_suns", 0.0),
                getattr(self._source, "most_suns", math.inf),
            )
            index = best_filter(self._wheel.transmissions, *reach, suns)
            wanted /= self._wheel.transmissions[index]
            if index != self._wheel.position:
                self._set_shutter(False)  # brighter filters may pass by on the way
                self._wheel.move(index)
        if self._switchable:
            self._source.set_level(wanted)
        self._set_shutter(True)
        if not self._switchable and (self._covered or self._cover is self._source):
            self._cover.set_level(getattr(self._source, "most_suns", suns))
            self._covered = False

    def make_safe(self) -> None:
        """Darken by every means that needs no operator. One failure does not skip the others."""
        failures = []
        for action in self._ways_to_darken():
            try:
                twice(action)
            except InstrumentError as error:
                failures.append(str(error))
        if failures:
            raise InstrumentError("; ".join(failures))

    def _ways_to_darken(self) -> list[Callable[[], None]]:
        actions: list[Callable[[], None]] = []
        if self._shutter is not None:
            actions.append(lambda: self._set_shutter(False))
        if self._switchable:
            actions.append(lambda: self._source.set_level(0.0))
        if not actions and (wheel := self._wheel) and (blank := self._blank) is not None:
            actions.append(lambda: wheel.move(blank))
        return actions

    def _set_shutter(self, is_open: bool) -> None:
        if self._shutter is not None:
            self._shutter.set_open(is_open)
