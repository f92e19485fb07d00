"""What a SourceMeter's four digital outputs drive: a shutter, or the relays of a switch."""

from collections.abc import Callable, Sequence

from ..world import EventClock, Lamp, Multiplexer

Listener = Callable[[int], None]
"""It is told the levels of the lines, with line 1 as the lowest bit, whenever they are set."""
_ALL_HIGH = 0b1111


def _is_high(levels: int, line: int) -> bool:
    return bool(levels & (1 << (line - 1)))


def shutter(clock: EventClock, lamp: Lamp, line: int, open_when_high: bool) -> Listener:
    """A shutter in the lamp's beam. Its line starts high."""

    def follow(levels: int) -> None:
        is_open = _is_high(levels, line) == open_when_high
        lamp.attenuate("shutter", 1.0 if is_open else 0.0, clock.now)

    follow(_ALL_HIGH)
    return follow


def relays(multiplexer: Multiplexer, lines: Sequence[int], names: dict[str, str]) -> Listener:
    """Relays that read a channel in binary, lowest bit first. `names` are the cells', by channel."""
    selected: int | None = None

    def follow(levels: int) -> None:
        nonlocal selected
        channel = sum(2**place for place, line in enumerate(lines) if _is_high(levels, line))
        if channel != selected:
            selected = channel
            multiplexer.select(names.get(str(channel)))

    return follow
