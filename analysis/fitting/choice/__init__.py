"""Choosing the flaws that the data need, and what that choice leaves open."""

from .selection import Selection
from .uncertainty import WITHHELD_SHARE, Spread, spread_of

__all__ = ["WITHHELD_SHARE", "Selection", "Spread", "spread_of"]
