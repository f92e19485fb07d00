"""`cell-model`: the junction, and whichever flaws the curves show around it."""

from .advice import MEASURE_LIT
from .method import fit_cell, forecast_series

__all__ = ["MEASURE_LIT", "fit_cell", "forecast_series"]
