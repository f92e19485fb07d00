"""Curves, the diode model and the extraction methods: plain functions on arrays.

Quantities are SI, for the whole device, in load convention (photocurrent negative).
"""

import logging

from ._analysis import Analysis
from ._curve import Curve
from ._engine import analyze_curves
from ._figures import Figures, curve_figures
from ._methods.collection import collection
from ._methods.diode_fit import fit_one_diode, fit_two_diode
from ._methods.joint import joint
from ._methods.stepwise import stepwise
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
    "collection",
    "curve_figures",
    "fit_one_diode",
    "fit_two_diode",
    "joint",
    "read_curves",
    "stepwise",
]
