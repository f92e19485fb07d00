"""A Keithley 2400-series SourceMeter, after its User's Manual (Rev. K) and recorded traffic."""

from .instrument import SimulatedKeithley
from .leads import Leads

__all__ = ["Leads", "SimulatedKeithley"]
