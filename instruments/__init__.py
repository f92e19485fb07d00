"""Drivers, and the small protocols that procedures ask for."""

import logging

from ._errors import InstrumentError, UnsafeState
from ._keithley import KeithleySourceMeter
from ._keithley_wire import Wiring
from ._protocols import LightSource, Readings, Sweep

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
