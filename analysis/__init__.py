"""Curves, the diode model and the extraction methods: plain functions on arrays.

Quantities are SI, for the whole device, in load convention (photocurrent negative).
"""

import logging

from .core import Accuracy, Curve, DiodeModel, Figures, NotApplicable, Result, curve_figures
from .methods import (
    area,
    arrhenius,
    collection,
    converted_dark,
    fit_cell,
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
from .reading import ReadError, read_curves
from .verdict import Analysis, analyze_curves

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
    "Accuracy",
    "Analysis",
    "Curve",
    "DiodeModel",
    "Figures",
    "NotApplicable",
    "ReadError",
    "Result",
    "analyze_curves",
    "area",
    "arrhenius",
    "collection",
    "converted_dark",
    "curve_figures",
    "fit_cell",
    "fit_one_diode",
    "fit_two_diode",
    "hysteresis",
    "joint",
    "lambert_point",
    "log_slope",
    "multi_light",
    "pade",
    "phang",
    "read_curves",
    "shifting",
    "slopes",
    "stepwise",
    "suns_voc",
    "werner",
]
