"""What the cell sits on: a thermostat, and a switch between cells."""

from .switch import DigitalSwitch, ManualSwitch, ScpiSwitch
from .thermostat import Keithley2510Stage, LakeShoreStage, ManualStage

__all__ = [
    "DigitalSwitch",
    "Keithley2510Stage",
    "LakeShoreStage",
    "ManualStage",
    "ManualSwitch",
    "ScpiSwitch",
]
