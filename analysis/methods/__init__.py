"""The extraction methods. A new one is a file here and a row in `METHODS`."""

from .collection import NOISE_LIMIT, too_noisy
from .hysteresis import NOT_STEADY, is_scan_pair, one_files_scans
from .joint import LEAST_POINTS
from .registry import (
    METHODS,
    area,
    arrhenius,
    collection,
    converted_dark,
    fit_one_diode,
    fit_two_diode,
    hysteresis,
    joint,
    lambert_point,
    log_slope,
    multi_light,
    pade,
    phang,
    shifting,
    slopes,
    stepwise,
    suns_voc,
    werner,
)

__all__ = [
    "LEAST_POINTS",
    "METHODS",
    "NOISE_LIMIT",
    "NOT_STEADY",
    "area",
    "arrhenius",
    "collection",
    "converted_dark",
    "fit_one_diode",
    "fit_two_diode",
    "hysteresis",
    "is_scan_pair",
    "joint",
    "lambert_point",
    "log_slope",
    "multi_light",
    "one_files_scans",
    "pade",
    "phang",
    "shifting",
    "slopes",
    "stepwise",
    "suns_voc",
    "too_noisy",
    "werner",
]
