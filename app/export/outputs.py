"""Writing `results.json`, `summary.csv`, `report.html` and figures, in place of our own only."""

import itertools
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...analysis import Analysis
from ...procedures.storage import RunFolder, is_run_folder, write_atomically
from ..drawing import Format
from .ownership import FIGURES, REPORT, RESULTS, SUMMARY, sealed, take_stock
from .report import figure_files, report_html
from .summary_table import summary_csv

log = logging.getLogger(__name__)


def in_the_way(folder: Path, with_figures: bool, inputs: Iterable[Path] = ()) -> list[Path]:
    """The files that an analysis into this folder must not replace: a user's, and its own inputs."""
    ours, others = take_stock(folder)
    read = {path.resolve() for path in inputs}
    others += [path for path in ours if path.resolve() in read]
    if is_run_folder(folder):  # a run rewrites this one after every sweep
        others = [path for path in others if path != folder / RESULTS]
    return [path for path in others if with_figures or path.parent == folder]


def write_outputs(
    folder: Path,
    analysis: Analysis,
    run: dict[str, Any] | None,
    options: dict[str, Any],
    figures: Format | None = None,
) -> None:
    """Save an analysis, and remove the figures of the one before. `run` is its `run.json`, if any.

    Whatever is in the way by now is kept under another name.
    """
    files = {
        RESULTS: (analysis.to_json() + "\n").encode("utf-8"),
        SUMMARY: summary_csv(analysis).encode("utf-8", "backslashreplace"),
    }
    if figures:
        drawn = figure_files(analysis, figures)
        files |= {f"{FIGURES}/{name}": content for name, content in drawn.items()}
        (folder / FIGURES).mkdir(exist_ok=True)
    files[REPORT] = sealed(report_html(analysis, run, options), files)
    stale = [path for path in take_stock(folder)[0] if path.parent != folder]
    for path in in_the_way(folder, figures is not None):
        _set_aside(path)
    for path in stale:
        path.unlink()
    for name, content in files.items():
        write_atomically(folder / name, content)


def _set_aside(path: Path) -> None:
    names = (path.with_name(f"kept-{number}-{path.name}") for number in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    log.warning("%s had been changed, and is kept as %s", path.name, kept.name)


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
