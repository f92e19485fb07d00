"""How bytes reach an instrument, and why they may not."""

from .addresses import canonical_address
from .diagnosis import advice
from .link import TERMINATORS, Link, LinkSettings, wire_log
from .prologix import PrologixController, PrologixLink
from .scpi_commands import SCPI_OVERFLOW, ScpiCommands, ask_number

__all__ = [
    "SCPI_OVERFLOW",
    "TERMINATORS",
    "Link",
    "LinkSettings",
    "PrologixController",
    "PrologixLink",
    "ScpiCommands",
    "advice",
    "ask_number",
    "canonical_address",
    "wire_log",
]
