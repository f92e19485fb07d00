"""`setup`: a few questions that describe this PC's bench."""

from .command import setup

__all__ = ["setup"]
