"""Nonlinear least squares on the diode model."""

from .description import describe_fit, implausible_ideality, put_parameters
from .joint_checks import Checks, check_joint_fit
from .joint_problem import FOLLOWING, JointProblem
from .joint_search import JointFit, fit_jointly, with_full_collection, without_reference
from .problem import (
    LOG_I0,
    LOG_I02,
    NAMES,
    RATE,
    RATE2,
    RS,
    Bounds,
    Fixed,
    Problem,
    check_constraints,
)
from .search import Fit, hold_photocurrent_at_zero, search_one_diode, search_two_diodes
from .solver import minimise

__all__ = [
    "FOLLOWING",
    "LOG_I0",
    "LOG_I02",
    "NAMES",
    "RATE",
    "RATE2",
    "RS",
    "Bounds",
    "Checks",
    "Fit",
    "Fixed",
    "JointFit",
    "JointProblem",
    "Problem",
    "check_constraints",
    "check_joint_fit",
    "describe_fit",
    "fit_jointly",
    "hold_photocurrent_at_zero",
    "implausible_ideality",
    "minimise",
    "put_parameters",
    "search_one_diode",
    "search_two_diodes",
    "with_full_collection",
    "without_reference",
]
