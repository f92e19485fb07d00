"""The one-diode fit in Lambert W form: fast, and the start of every other fit."""

from .search import fit_lambert

__all__ = ["fit_lambert"]
