"""Writing `results.json`, `summary.csv` and `report.html` into a folder."""

import logging
from pathlib import Path
from typing import Any

from ...analysis import Analysis
from ...procedures.storage import RunFolder, write_atomically
from .report import report_html
from .summary_table import summary_csv

log = logging.getLogger(__name__)
REPORT = "report.html"


def write_outputs(
    folder: Path, analysis: Analysis, run: dict[str, Any] | None, options: dict[str, Any]
) -> None:
    """`run` is the content of `run.json`, if the curves are one run's."""
    write_atomically(folder / "results.json", analysis.to_json() + "\n")
    write_atomically(folder / "summary.csv", summary_csv(analysis))
    write_atomically(folder / REPORT, report_html(analysis, run, options))


def report_run(path: Path, analysis: Analysis) -> str | None:
    """Write a run's report, once its instruments are closed. Returns why that failed, if it did."""
    try:
        folder = RunFolder.open(path)
        with folder.locked():
            write_outputs(path, analysis, folder.record, {})
    except Exception as error:  # the measurement is safe whatever happens here
        log.exception("The report failed")
        return (
            f'The report could not be written ({error}). Try: diodelab analyze "{path}" --out DIR'
        )
    return None
