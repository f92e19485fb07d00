"""The files that an analysis leaves: report, CSV and figures."""

from .outputs import REPORT, report_run, write_outputs
from .report import save_figures
from .summary_table import summary_rows

__all__ = ["REPORT", "report_run", "save_figures", "summary_rows", "write_outputs"]
