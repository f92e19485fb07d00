"""Analysing files, folders and run folders, on all cores when that pays."""

from .analysing import analyze_inputs
from .finding import find_inputs

__all__ = ["analyze_inputs", "find_inputs"]
