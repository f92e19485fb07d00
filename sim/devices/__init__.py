"""Simulated instruments that speak their real protocols."""

from .device import Device
from .keithley.analog import Load
from .keithley.instrument import SimulatedKeithley
from .optics import SimulatedVeraSol, SimulatedWheel, shutter
from .scpi import ScpiError
from .scripted import Action, ScriptedDevice, light_supply, voltmeter
from .stage import Multiplexer, Stage, keithley_2510, lake_shore

__all__ = [
    "Action",
    "Device",
    "Load",
    "Multiplexer",
    "ScpiError",
    "ScriptedDevice",
    "SimulatedKeithley",
    "SimulatedVeraSol",
    "SimulatedWheel",
    "Stage",
    "keithley_2510",
    "lake_shore",
    "light_supply",
    "shutter",
    "voltmeter",
]
