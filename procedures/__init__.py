"""The config, the PyMeasure procedures, the sequence that runs them, and the run folder.

Python runs this file before any room's, so the public names are imported on first use: PyMeasure
takes most of a second, and `analyze` needs only the room `storage`.
"""

import importlib
import logging
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .config import ConfigError, load_config
    from .steps import (
        HoldProcedure,
        HysteresisProcedure,
        IntensitySeriesProcedure,
        SweepProcedure,
        SwitchProcedure,
        TemperatureProcedure,
        TrackingProcedure,
    )

__all__ = [
    "ConfigError",
    "HoldProcedure",
    "HysteresisProcedure",
    "IntensitySeriesProcedure",
    "SweepProcedure",
    "SwitchProcedure",
    "TemperatureProcedure",
    "TrackingProcedure",
    "load_config",
]
_IN_CONFIG = ("ConfigError", "load_config")

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    room = ".config" if name in _IN_CONFIG else ".steps"
    return getattr(importlib.import_module(room, __name__), name)
