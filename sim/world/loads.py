"""What can hang on a SourceMeter's terminals besides a cell, and what all loads have in common."""

from collections.abc import Callable
from typing import Protocol

OPEN_TERMINALS_OHM = 1e13
"""The leakage of clean, open terminals: far below the resolution of the lowest current range."""


class Load(Protocol):
    """Whatever is wired to a set of terminals."""

    @property
    def sense_connected(self) -> bool:
        """Whether the sense leads of a 4-wire measurement reach it."""
        ...

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        """The current [A] at a voltage [V] and a time [s]; it rises with the voltage."""
        ...

    def hold(self, voltage: float | None, time: float) -> None:
        """From this time [s] on the load is at this voltage [V], or with None at open circuit."""
        ...


class Resistor:
    """A resistance [Ω]. With none given, it stands for open terminals."""

    sense_connected = True

    def __init__(self, ohms: float = OPEN_TERMINALS_OHM) -> None:
        self.ohms = ohms

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        return voltage / self.ohms

    def hold(self, voltage: float | None, time: float) -> None:
        """A resistor has no memory."""


class Multiplexer:
    """The load that is one of several cells, or none. A lone cell is connected from the start.

    Args:
        cells: The cells, by name.
        is_live: Whether the output is on. Switching then could harm a real cell, and is counted
            in `live_switches`.
    """

    def __init__(self, cells: dict[str, Load], is_live: Callable[[], bool]) -> None:
        self.cells = cells
        self.live_switches = 0
        self._is_live = is_live
        self._selected: Load = Resistor()
        if len(cells) == 1:
            (self._selected,) = cells.values()

    def select(self, name: str | None) -> None:
        """Connect the cell of this name. None, or an unknown name, leaves the terminals open."""
        if self._is_live():
            self.live_switches += 1
        if name is not None and name in self.cells:
            self._selected = self.cells[name]
        else:
            self._selected = Resistor()

    @property
    def sense_connected(self) -> bool:
        return self._selected.sense_connected

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        return self._selected.current(voltage, time, four_wire)

    def hold(self, voltage: float | None, time: float) -> None:
        self._selected.hold(voltage, time)
