"""What the cell sits on: a thermostat, and a switch between cells."""

from . import thermostat
from .switch import DigitalSwitch, ManualSwitch, ScpiSwitch

__all__ = ["DigitalSwitch", "ManualSwitch", "ScpiSwitch", "thermostat"]
