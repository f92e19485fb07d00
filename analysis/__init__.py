"""Curves, the diode model and the extraction methods: plain functions on arrays.

Quantities are SI, for the whole device, in load convention (photocurrent negative).
"""

import logging

from ._analysis import Analysis
from ._curve import Curve
from ._engine import analyze_curves
from ._figures import Figures, curve_figures
from ._methods import (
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
from ._model import DiodeModel
from ._reading import read_curves
from ._reading.errors import ReadError
from ._result import NotApplicable, Result

logging.getLogger(__name__).addHandler(logging.NullHandler())

__all__ = [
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
