"""The config, the PyMeasure procedures, the sequence that runs them, and the run folder."""

import importlib
import logging
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .config.loader import ConfigError, load_config
    from .steps.conditions import SwitchProcedure, TemperatureProcedure
    from .steps.hysteresis import HysteresisProcedure
    from .steps.stabilised import HoldProcedure, TrackingProcedure
    from .steps.sweep import IntensitySeriesProcedure, SweepProcedure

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
_HOMES = {
    "ConfigError": ".config.loader",
    "load_config": ".config.loader",
    "IntensitySeriesProcedure": ".steps.sweep",
    "SweepProcedure": ".steps.sweep",
    "HysteresisProcedure": ".steps.hysteresis",
    "HoldProcedure": ".steps.stabilised",
    "TrackingProcedure": ".steps.stabilised",
    "SwitchProcedure": ".steps.conditions",
    "TemperatureProcedure": ".steps.conditions",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    """Import on first use: PyMeasure takes most of a second, and `analyze` does not need it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)
