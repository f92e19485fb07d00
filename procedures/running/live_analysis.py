"""The analysis of a run, in a thread beside the measurement, which never waits for it."""

import logging
import time
from collections import deque
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from ...analysis import Analysis
from ...analysis.verdict import InputError
from ..storage import RunAnalysis, write_atomically

log = logging.getLogger(__name__)
Report = Callable[[Analysis], None]


class _Request(NamedTuple):
    new_file: str | None
    report: Report


class LiveAnalysis:
    """Reports on every file, in order, and keeps `results.json` up to date.

    Files that come during a fit are fitted together after it, so the work never piles up.
    From the first `request` until `finish`, `files` belongs to the thread.
    """

    def __init__(self, files: RunAnalysis, folder: Path) -> None:
        self._files, self._folder = files, folder
        self._waiting: deque[_Request] = deque()
        self._worker = ThreadPoolExecutor(1, thread_name_prefix="live analysis")
        self._latest = Analysis()

    def request(self, new_file: str | None, report: Report) -> None:
        """Returns at once. The thread calls `report` with the analysis up to the new file."""
        self._waiting.append(_Request(new_file, report))
        self._worker.submit(self._catch_up)

    def finish(self) -> None:
        """Wait for the reports that are due, and end the thread."""
        self._worker.shutdown()

    def final(self) -> Analysis:
        """The analysis by every method, after `finish`."""
        return self._analyse([], live=False)

    def _catch_up(self) -> None:
        requests = [self._waiting.popleft() for _ in range(len(self._waiting))]
        if not requests:
            return
        names = [request.new_file for request in requests]
        started = time.perf_counter()
        analysis = self._analyse([name for name in names if name], live=True)
        log.info("Analysed in %.0f ms", 1e3 * (time.perf_counter() - started))
        for number, request in enumerate(requests, 1):
            later = names[number:]
            try:
                request.report(_overtaken(analysis, self._latest, later) if later else analysis)
            except Exception:  # as with any analysis, the measurement goes on
                log.exception("The report on %s failed", request.new_file)
        self._latest = analysis

    def _analyse(self, new_files: list[str], live: bool) -> Analysis:
        analysis, failures = Analysis(), []
        for name in new_files:
            try:
                self._files.add(self._folder / name)
            except Exception as error:  # it must not cost the files that wait with it
                log.exception("Reading %s failed", name)
                failures.append(InputError(name, f"could not be read: {error}"))
        try:
            analysis = self._files.analysis(live=live)
            write_atomically(self._folder / "results.json", analysis.to_json() + "\n")
        except Exception as error:  # the curves are safe, and `analyze` can try again
            log.exception("The analysis failed")
            failures.append(InputError("results.json", f"could not be made: {error}"))
        analysis.errors += failures
        return analysis


def _overtaken(now: Analysis, before: Analysis, later: Collection[str | None]) -> Analysis:
    """For a file that the `later` ones overtook: its figures, beside the fits from before."""
    count = sum(curve.source not in later for curve in now.curves)
    if count < len(before.curves):  # the analysis has failed, and the old fits lack their curves
        return now
    holds = [hold for hold in now.holds if hold.source not in later]
    return replace(before, curves=now.curves[:count], figures=now.figures[:count], holds=holds)
