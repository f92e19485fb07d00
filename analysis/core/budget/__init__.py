"""The uncertainty budget: what the meter and the stated conditions leave open."""

from .meter import current_errors, current_range, offset_limits, reading_uncertainty, voltage_range
from .propagation import (
    ISC_PER_KELVIN,
    Budget,
    Parts,
    combined,
    figures_budget,
    per_area,
    volts_per_kelvin,
)

__all__ = [
    "ISC_PER_KELVIN",
    "Budget",
    "Parts",
    "combined",
    "current_errors",
    "current_range",
    "figures_budget",
    "offset_limits",
    "per_area",
    "reading_uncertainty",
    "voltage_range",
    "volts_per_kelvin",
]
