"""The files that an analysis leaves: report, CSV and figures."""

from .drawing.workers import Format, start_workers
from .outputs import REPORT, report_run, write_outputs
from .report import save_figures
from .summary_table import summary_rows

__all__ = [
    "REPORT",
    "Format",
    "report_run",
    "save_figures",
    "start_workers",
    "summary_rows",
    "write_outputs",
]
