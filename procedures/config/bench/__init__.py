"""The `bench` section. Each role that has several kinds of instrument has a module of them."""

from . import references, sources, switches, thermostats
from .calibration import Calibration
from .connection import Connected
from .roles import Role
from .section import Bench

__all__ = [
    "Bench",
    "Calibration",
    "Connected",
    "Role",
    "references",
    "sources",
    "switches",
    "thermostats",
]
