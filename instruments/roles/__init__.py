"""What procedures ask of the bench, whatever make the instruments are."""

from .clock import Clock, ShouldStop, WallClock, never, wait
from .errors import InstrumentError, LinkError, Stopped, UnsafeState, twice
from .protocols import (
    Array,
    LightSource,
    Monitoring,
    Operator,
    Paired,
    Readings,
    Reference,
    Request,
    SourceMeter,
    Sweep,
    Switch,
    Thermostat,
)

__all__ = [
    "Array",
    "Clock",
    "InstrumentError",
    "LightSource",
    "LinkError",
    "Monitoring",
    "Operator",
    "Paired",
    "Readings",
    "Reference",
    "Request",
    "ShouldStop",
    "SourceMeter",
    "Stopped",
    "Sweep",
    "Switch",
    "Thermostat",
    "UnsafeState",
    "WallClock",
    "never",
    "twice",
    "wait",
]
