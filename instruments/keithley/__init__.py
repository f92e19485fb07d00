"""The Keithley 2400 series."""

from .commands import BYTES_PER_POINT, Wiring, point_time
from .driver import KeithleySourceMeter
from .models import MODELS, MOST_POINTS, current_offset

__all__ = [
    "BYTES_PER_POINT",
    "MODELS",
    "MOST_POINTS",
    "KeithleySourceMeter",
    "Wiring",
    "current_offset",
    "point_time",
]
