"""The command line and its displays. It wires a real or a simulated bench."""

from ._cli import main

__all__ = ["main"]
