"""How bytes reach an instrument, and why they may not."""

from .diagnosis import advice
from .link import Link, LinkSettings, wire_log
from .prologix import PrologixController, PrologixLink
from .scpi_commands import SCPI_OVERFLOW, ScpiCommands, ask_number

__all__ = [
    "SCPI_OVERFLOW",
    "Link",
    "LinkSettings",
    "PrologixController",
    "PrologixLink",
    "ScpiCommands",
    "advice",
    "ask_number",
    "wire_log",
]
