"""Lamps, what stands in their beam, and the reference cell."""

from .optics import FilterWheel, Shutter
from .path import LightPath
from .plugin import PluginLight
from .reference import Calibration, LinkedReference, ShuntReference, SourceMeterReference
from .sources import FixedLight, Lamp, ManualLight, ScpiLight, VeraSol

__all__ = [
    "Calibration",
    "FilterWheel",
    "FixedLight",
    "Lamp",
    "LightPath",
    "LinkedReference",
    "ManualLight",
    "PluginLight",
    "ScpiLight",
    "ShuntReference",
    "Shutter",
    "SourceMeterReference",
    "VeraSol",
]
