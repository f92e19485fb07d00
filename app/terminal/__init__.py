"""The command line."""

from .interrupts import StopRequest
from .printing import make_console
from .prompt import TerminalOperator

__all__ = ["StopRequest", "TerminalOperator", "make_console"]
