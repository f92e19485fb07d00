"""The simulated physics: cell, lamp and clock."""

from .cell import Cell, CellSpec, LogisticCollection, Resistor, SlowState, reference_cell
from .clock import EventClock, Process, Signal, Steps
from .lamp import Lamp, LampSpec

__all__ = [
    "Cell",
    "CellSpec",
    "EventClock",
    "Lamp",
    "LampSpec",
    "LogisticCollection",
    "Process",
    "Resistor",
    "Signal",
    "SlowState",
    "Steps",
    "reference_cell",
]
