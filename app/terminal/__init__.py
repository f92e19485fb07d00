"""Attending a run at a terminal: its progress, its prompts and Ctrl-C."""

from .interrupts import StopRequest
from .live import view_for
from .prompt import TerminalOperator

__all__ = ["StopRequest", "TerminalOperator", "view_for"]
