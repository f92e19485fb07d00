"""The config, the PyMeasure procedures, the sequence that runs them, and the run folder."""

import importlib
import logging
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._conditions import SwitchProcedure, TemperatureProcedure
    from ._config.loader import ConfigError, load_config
    from ._hysteresis import HysteresisProcedure
    from ._stabilised import HoldProcedure, TrackingProcedure
    from ._sweep import IntensitySeriesProcedure, SweepProcedure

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
    "ConfigError": "._config.loader",
    "load_config": "._config.loader",
    "IntensitySeriesProcedure": "._sweep",
    "SweepProcedure": "._sweep",
    "HysteresisProcedure": "._hysteresis",
    "HoldProcedure": "._stabilised",
    "TrackingProcedure": "._stabilised",
    "SwitchProcedure": "._conditions",
    "TemperatureProcedure": "._conditions",
}

logging.getLogger(__name__).addHandler(logging.NullHandler())


def __getattr__(name: str) -> Any:
    """Import on first use: PyMeasure takes most of a second, and `analyze` does not need it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name], __name__), name)
