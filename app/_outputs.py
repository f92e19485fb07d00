"""The files that an analysis leaves."""

from pathlib import Path
from typing import Any

from ..analysis import Analysis
from ..procedures._files import write_atomically
from ._summary_table import summary_csv


def write_outputs(folder: Path, analysis: Analysis, run: dict[str, Any] | None) -> None:
    """`run` is the content of `run.json`, if the curves are one run's."""
    write_atomically(folder / "results.json", analysis.to_json() + "\n")
    write_atomically(folder / "summary.csv", summary_csv(analysis))
