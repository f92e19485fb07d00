"""Reading curve files: diodelab's own, and whatever table another program has saved."""

from . import own_format
from .errors import ReadError
from .files import read_curves
from .options import ReadOptions
from .own_format import read_hold

__all__ = ["ReadError", "ReadOptions", "own_format", "read_curves", "read_hold"]
