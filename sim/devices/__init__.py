"""Simulated instruments that speak their real protocols."""

from .device import Device
from .digital_lines import relays, shutter
from .keithley import Leads, SimulatedKeithley
from .light import SimulatedLightSupply, SimulatedVeraSol, SimulatedWheel
from .scpi import ScpiError
from .scripted import ScriptedDevice, SimulatedSwitch, SimulatedVoltmeter
from .thermostats import Simulated2510, SimulatedLakeShore

__all__ = [
    "Device",
    "Leads",
    "ScpiError",
    "ScriptedDevice",
    "Simulated2510",
    "SimulatedKeithley",
    "SimulatedLakeShore",
    "SimulatedLightSupply",
    "SimulatedSwitch",
    "SimulatedVeraSol",
    "SimulatedVoltmeter",
    "SimulatedWheel",
    "relays",
    "shutter",
]
