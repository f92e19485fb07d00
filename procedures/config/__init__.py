"""The config's schema and its loader."""

from . import simulation
from .auto import LIMIT_IN_ISC, MAX_V_IN_TOP, Survey, fitted, needs_survey, survey_suns
from .base import KeyPath, KeyProblem, is_auto, key_name, nearest
from .bench import Bench, Calibration, Connected, Role, references, sources, switches, thermostats
from .bench.sources import PluginSource
from .bench.thermostats import Controlled
from .device import Device, valid_channel
from .loader import ConfigError, bundled_configs, load_config, validate_config, with_links
from .names import names_in
from .root import Config
from .saved.bench_file import (
    BenchConfig,
    load_bench,
    save_bench,
    saved_bench_path,
    user_folder,
    validate_bench,
)
from .saved.calibrations import calibrated, save_calibration, with_calibration
from .saved.offsets import (
    OFFSETS_LAST_DAYS,
    Offset,
    Offsets,
    forget_offsets,
    instrument_name,
    save_offsets,
    saved_offsets,
)
from .steps import PLANNING_KEYS, Conditions, Placed
from .sweep_rules import (
    check_intensities,
    check_series_grid,
    collection_warnings,
    scan_timing,
    voltage_grid,
)

__all__ = [
    "LIMIT_IN_ISC",
    "MAX_V_IN_TOP",
    "OFFSETS_LAST_DAYS",
    "PLANNING_KEYS",
    "Bench",
    "BenchConfig",
    "Calibration",
    "Conditions",
    "Config",
    "ConfigError",
    "Connected",
    "Controlled",
    "Device",
    "KeyPath",
    "KeyProblem",
    "Offset",
    "Offsets",
    "Placed",
    "PluginSource",
    "Role",
    "Survey",
    "bundled_configs",
    "calibrated",
    "check_intensities",
    "check_series_grid",
    "collection_warnings",
    "fitted",
    "forget_offsets",
    "instrument_name",
    "is_auto",
    "key_name",
    "load_bench",
    "load_config",
    "names_in",
    "nearest",
    "needs_survey",
    "references",
    "save_bench",
    "save_calibration",
    "save_offsets",
    "saved_bench_path",
    "saved_offsets",
    "scan_timing",
    "simulation",
    "sources",
    "survey_suns",
    "switches",
    "thermostats",
    "user_folder",
    "valid_channel",
    "validate_bench",
    "validate_config",
    "voltage_grid",
    "with_calibration",
    "with_links",
]
