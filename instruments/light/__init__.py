"""Lamps, what stands in their beam, and the reference cell."""

from .optics import FilterWheel, LightPath, Shutter
from .plugin import PluginLight
from .reference import (
    ONE_SUN_W_M2,
    Calibration,
    LinkedReference,
    ShuntReference,
    SourceMeterReference,
)
from .sources import FixedLight, ManualLight, ScpiLight, VeraSol

__all__ = [
    "ONE_SUN_W_M2",
    "Calibration",
    "FilterWheel",
    "FixedLight",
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
