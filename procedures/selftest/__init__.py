"""Proving a bench on open terminals, a short and a resistor."""

from .course import SelfTest, selftest_config
from .result import Result

__all__ = ["Result", "SelfTest", "selftest_config"]
