"""Reading curve files: diodelab's own, and whatever table another program has saved."""

from . import own_format
from .errors import ReadError
from .files import read_curves
from .hold import Hold, read_hold
from .options import ReadOptions

__all__ = ["Hold", "ReadError", "ReadOptions", "own_format", "read_curves", "read_hold"]
