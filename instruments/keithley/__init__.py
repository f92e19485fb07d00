"""The Keithley 2400 series."""

from .commands import Wiring
from .driver import KeithleySourceMeter
from .models import BYTES_PER_POINT, MODELS, MOST_POINTS, point_time

__all__ = [
    "BYTES_PER_POINT",
    "MODELS",
    "MOST_POINTS",
    "KeithleySourceMeter",
    "Wiring",
    "point_time",
]
