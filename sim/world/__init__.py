"""The simulated physics: the cell and other loads, the lamp, the stage and the clock."""

from .cell import Cell, CellSpec, LogisticCollection, SlowState, reference_cell
from .clock import EventClock, Process, Signal, Steps
from .lamp import Lamp, LampSpec
from .loads import Load, Multiplexer, Resistor
from .stage import Stage

__all__ = [
    "Cell",
    "CellSpec",
    "EventClock",
    "Lamp",
    "LampSpec",
    "Load",
    "LogisticCollection",
    "Multiplexer",
    "Process",
    "Resistor",
    "Signal",
    "SlowState",
    "Stage",
    "Steps",
    "reference_cell",
]
