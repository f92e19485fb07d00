"""The text and charts that the terminal, the window and the report share."""

from . import remarks, tables
from .charts import derived, measured
from .charts.selection import charts
from .charts.spec import BLUE, GREY, VOLTAGE, Chart, Panel, Series
from .numbers import MISSING, duration, printable, shortened, time_left, unit_for
from .tables import Table, Truth

__all__ = [
    "BLUE",
    "GREY",
    "MISSING",
    "VOLTAGE",
    "Chart",
    "Panel",
    "Series",
    "Table",
    "Truth",
    "charts",
    "derived",
    "duration",
    "measured",
    "printable",
    "remarks",
    "shortened",
    "tables",
    "time_left",
    "unit_for",
]
