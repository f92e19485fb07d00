"""The curve, its figures of merit, the hold, the diode model, and what a method returns."""

from .accuracy import Accuracy
from .budget import ISC_PER_KELVIN, Budget, Parts, combined, per_area, volts_per_kelvin
from .curve import Curve
from .decoding import decode_text
from .examination import Claim, Finding, Kind, irradiance_claim, is_reading, judge_kind, shows_light
from .figures import Figures, complete_figures, curve_figures, near_short_circuit
from .hold import Hold
from .meter import current_errors, reading_uncertainty, voltage_range
from .model import BOLTZMANN_EV_K, ONE_SUN_W_M2, ROOM_TEMPERATURE_K, Array, DiodeModel
from .noise import SIGNIFICANT_SIGMAS
from .parameters import put_saturation_current, put_series_resistance, put_shunt
from .prediction import predict, result_model, voc_and_fill_factor
from .quantities import (
    MOST_UNCERTAIN_K,
    parse_current_range,
    parse_irradiance,
    parse_kelvins,
    parse_share,
)
from .regression import (
    LinearFit,
    Rows,
    copies_generator,
    line_through,
    linear_fit,
    local_polynomial,
    polynomial_design,
    straight_stretch,
    value_and_spread,
    widest_fit,
    with_noisy_copies,
)
from .result import (
    NotApplicable,
    Plot,
    Result,
    Trace,
    Window,
    json_ready,
    require_junction,
    require_kind,
)
from .series import LEAST_INTENSITIES, SAME_TEMPERATURE_K, WIDEST_CLOSE_SPAN, Series, level_numbers
from .temperature import COLDEST_K, HOTTEST_K, ZERO_CELSIUS_K, parse_temperature

__all__ = [
    "BOLTZMANN_EV_K",
    "COLDEST_K",
    "HOTTEST_K",
    "ISC_PER_KELVIN",
    "LEAST_INTENSITIES",
    "MOST_UNCERTAIN_K",
    "ONE_SUN_W_M2",
    "ROOM_TEMPERATURE_K",
    "SAME_TEMPERATURE_K",
    "SIGNIFICANT_SIGMAS",
    "WIDEST_CLOSE_SPAN",
    "ZERO_CELSIUS_K",
    "Accuracy",
    "Array",
    "Budget",
    "Claim",
    "Curve",
    "DiodeModel",
    "Figures",
    "Finding",
    "Hold",
    "Kind",
    "LinearFit",
    "NotApplicable",
    "Parts",
    "Plot",
    "Result",
    "Rows",
    "Series",
    "Trace",
    "Window",
    "combined",
    "complete_figures",
    "copies_generator",
    "current_errors",
    "curve_figures",
    "decode_text",
    "irradiance_claim",
    "is_reading",
    "json_ready",
    "judge_kind",
    "level_numbers",
    "line_through",
    "linear_fit",
    "local_polynomial",
    "near_short_circuit",
    "parse_current_range",
    "parse_irradiance",
    "parse_kelvins",
    "parse_share",
    "parse_temperature",
    "per_area",
    "polynomial_design",
    "predict",
    "put_saturation_current",
    "put_series_resistance",
    "put_shunt",
    "reading_uncertainty",
    "require_junction",
    "require_kind",
    "result_model",
    "shows_light",
    "straight_stretch",
    "value_and_spread",
    "voc_and_fill_factor",
    "voltage_range",
    "volts_per_kelvin",
    "widest_fit",
    "with_noisy_copies",
]
