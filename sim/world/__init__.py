"""The simulated physics: the cell and other loads, the lamp, the stage and the clock."""

from .cell import Cell, CellSpec, SlowState, reference_cell
from .charging import Capacitance
from .circuit import BackContact, LeakyEdge, PowerShunt
from .clock import EventClock, Process, Signal, Steps
from .collection import LogisticCollection, TanhCollection
from .exposure import Heating, LightSoaking
from .lamp import Lamp, LampSpec
from .loads import Load, Multiplexer, Resistor
from .relaxation import relaxed
from .stage import Stage

__all__ = [
    "BackContact",
    "Capacitance",
    "Cell",
    "CellSpec",
    "EventClock",
    "Heating",
    "Lamp",
    "LampSpec",
    "LeakyEdge",
    "LightSoaking",
    "Load",
    "LogisticCollection",
    "Multiplexer",
    "PowerShunt",
    "Process",
    "Resistor",
    "Signal",
    "SlowState",
    "Stage",
    "Steps",
    "TanhCollection",
    "reference_cell",
    "relaxed",
]
