"""Measuring from Python, as in a notebook."""

from .lab import Lab, open_bench
from .run import Run, RunError

__all__ = ["Lab", "Run", "RunError", "open_bench"]
