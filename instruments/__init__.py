"""Drivers, and the small protocols that procedures ask for."""

import logging

from .keithley import KeithleySourceMeter, Wiring
from .roles import InstrumentError, LightSource, Readings, Sweep, UnsafeState

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "InstrumentError",
    "KeithleySourceMeter",
    "LightSource",
    "Readings",
    "Sweep",
    "UnsafeState",
    "Wiring",
]
