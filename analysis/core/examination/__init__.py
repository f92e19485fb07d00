"""What is wrong with a curve, told from its points alone and before any method sees it."""

from .finding import Code, Finding
from .light import Claim, irradiance_claim, judge_kind, light_findings, shows_light
from .points import Kind, Points, falls_with_voltage, is_reading, readable_points
from .resting import Rest
from .screening import Cause, Screening, screen
from .shape import last_point_below_zero, shape_findings

__all__ = [
    "Cause",
    "Claim",
    "Code",
    "Finding",
    "Kind",
    "Points",
    "Rest",
    "Screening",
    "falls_with_voltage",
    "irradiance_claim",
    "is_reading",
    "judge_kind",
    "last_point_below_zero",
    "light_findings",
    "readable_points",
    "screen",
    "shape_findings",
    "shows_light",
]
