"""The config's schema and its loader."""

from . import bench, simulation
from .base import KeyProblem, nearest
from .bench import Bench
from .connection import Connected
from .device import Device, valid_channel
from .light import ScpiSource
from .loader import (
    ConfigError,
    KeyPath,
    bundled_configs,
    key_name,
    load_config,
    validate_config,
    with_links,
)
from .root import Config
from .stage import Controlled
from .steps import Conditions
from .sweep_rules import (
    check_intensities,
    check_series_grid,
    collection_warnings,
    scan_timing,
    voltage_grid,
)

__all__ = [
    "Bench",
    "Conditions",
    "Config",
    "ConfigError",
    "Connected",
    "Controlled",
    "Device",
    "KeyPath",
    "KeyProblem",
    "ScpiSource",
    "bench",
    "bundled_configs",
    "check_intensities",
    "check_series_grid",
    "collection_warnings",
    "key_name",
    "load_config",
    "nearest",
    "scan_timing",
    "simulation",
    "valid_channel",
    "validate_config",
    "voltage_grid",
    "with_links",
]
