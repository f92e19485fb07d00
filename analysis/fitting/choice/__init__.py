"""Choosing the flaws that the data need, and what that choice leaves open."""

from .selection import Selection
from .uncertainty import Spread, spread_of

__all__ = ["Selection", "Spread", "spread_of"]
