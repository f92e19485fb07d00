"""A run as it happens: a live table on a terminal, and plain lines anywhere else."""

import contextlib
import threading
import time
from collections.abc import Iterator
from dataclasses import replace
from typing import Self

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table as RichTable
from rich.text import Text

from ...analysis import Analysis, Result
from ...procedures.running import Activity, Event, Measured, Notice, Reading
from ..printing import rich_table
from ..text import printable
from ..views import MISSING, in_a_line, remarks, tables, time_left

_READING_EVERY_S = 10.0
"""Often enough to show that a long hold is alive, without filling a log file."""
_BAR_LINES = 2
_LATEST_HOLDS = 2
_LATEST_ANSWERS = 2
"""A cell's dark one and its lit one."""


def _answers_among(analysis: Analysis, results: list[Result]) -> tuple[Analysis, list[Result]]:
    """The analysis with only the recommendations that are among these results; and the others."""
    others = {id(result): result for result in results}
    chosen = [
        one for one in analysis.recommended if others.pop(id(analysis.results[one.result]), None)
    ]
    return replace(analysis, recommended=chosen), list(others.values())


class PlainView:
    """One line for each thing that happens."""

    def __init__(self, console: Console, speed: float) -> None:
        self.console, self._speed = console, speed
        self.truth: tables.Truth | None = None
        self._curves_shown = self._holds_shown = 0
        self._results_shown: set[tuple[str, tuple[int, ...]]] = set()
        self._read_at = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        pass

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        """Give the screen over to a prompt."""
        yield

    def show(self, event: Event) -> None:
        if isinstance(event, Notice):
            if event.is_warning:
                self._line(f"Warning: {event.text}", "yellow")
            else:
                self._line(event.text)
        elif isinstance(event, Activity):
            self._activity(event)
        elif isinstance(event, Reading):
            self._reading(event.text)
        elif isinstance(event, Measured):
            self._measured(event.analysis)

    def _line(self, text: str, style: str = "") -> None:
        self.console.print(printable(text), style=style, soft_wrap=True)

    def _reading(self, text: str) -> None:
        if time.monotonic() - self._read_at > _READING_EVERY_S:
            self._read_at = time.monotonic()
            self._line(f"  {text}")

    def _time_left(self, activity: Activity, done_s: float) -> str:
        return time_left(activity.total_s - done_s, self._speed, activity.is_open_ended)

    def _activity(self, activity: Activity) -> None:
        done = activity.done_s / activity.total_s
        self._line(f"[{done:4.0%}, {self._time_left(activity, activity.done_s)}] {activity.text}")

    def _measured(self, analysis: Analysis) -> None:
        self._print_news(analysis, *self._take_news(analysis))

    def _take_news(self, analysis: Analysis) -> tuple[Analysis, list[Result]]:
        """The curves and holds, and the results, that are new since the last time."""
        first = self._curves_shown
        new = Analysis(
            curves=analysis.curves[first:],
            figures=analysis.figures[first:],
            holds=analysis.holds[self._holds_shown :],
        )
        results = {(result.method, tuple(result.curves)): result for result in analysis.results}
        new_results = [result for key, result in results.items() if key not in self._results_shown]
        self._curves_shown = len(analysis.curves)
        self._holds_shown = len(analysis.holds)
        self._results_shown = set(results)
        return new, new_results

    def _print_news(self, analysis: Analysis, new: Analysis, results: list[Result]) -> None:
        """One line for each row of the tables."""
        for line in remarks.findings(new):
            self._line(f"  {line}")
        self._rows_as_lines(tables.holds_table(new))
        self._rows_as_lines(tables.figures_table(new))
        answers, others = _answers_among(analysis, results)
        truth = None if answers.recommended else self.truth
        self._rows_as_lines(tables.parameters_table(analysis, others, truth))
        for result in others:
            if text := remarks.extras(analysis, result):
                self._line(f"  {result.method}: {text}")
        self._rows_as_lines(tables.recommended_table(answers, self.truth))
        self._rows_as_lines(tables.ideality_table(answers), "n without a model")
        for line in remarks.reasons(answers):
            self._line(f"  {line}")

    def _rows_as_lines(self, table: tables.Table, *labels: str) -> None:
        for row in table.rows:
            # All of the labels, as the line comes when another sweep is already under way.
            label = ", ".join(filter(None, [*row[: table.labels], *labels]))
            cells = zip(table.headings[table.labels :], row[table.labels :], strict=True)
            values = ", ".join(in_a_line(name, value) for name, value in cells if value != MISSING)
            if values:
                self._line(f"  {label}: {values}")


class LiveView(PlainView):
    """The latest figures and parameters above a progress bar."""

    def __init__(self, console: Console, speed: float) -> None:
        super().__init__(console, speed)
        self._now = Activity("Connecting", 0, 0, 1)
        self._since = time.monotonic()
        self._body: list[RenderableType] = []
        self._latest = ""
        self._is_paused = False
        self._pause_lock = threading.Lock()  # a readout may come just as a prompt begins
        self._live = Live(console=console, get_renderable=self._render, transient=True)

    def __enter__(self) -> Self:
        self._live.start(refresh=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._live.stop()

    @contextlib.contextmanager
    def paused(self) -> Iterator[None]:
        with self._pause_lock:
            self._live.stop()
            self.console.print(*self._body)
            self._is_paused = True
        try:
            yield
        finally:
            with self._pause_lock:
                self._is_paused = False
                self._live.start()

    def _activity(self, activity: Activity) -> None:
        self._now = activity
        self._since = time.monotonic()
        self._latest = ""

    def _reading(self, text: str) -> None:
        self._latest = f": {text}"

    def _measured(self, analysis: Analysis) -> None:
        news = self._take_news(analysis)
        with self._pause_lock:
            self._body = self._tables_of(analysis)
            if self._is_paused:  # the operator wants the last sweep's readout before going on
                self._print_news(analysis, *news)

    def _tables_of(self, analysis: Analysis) -> list[RenderableType]:
        """The latest answers, below as many of the latest figures and other results as fit."""
        answers, others = _answers_among(analysis, analysis.results)
        answers.recommended = answers.recommended[-_LATEST_ANSWERS:]
        figures = tables.figures_table(analysis)
        idealities = self._latest_rows(tables.ideality_table(answers), _LATEST_ANSWERS)
        below = [
            *self._latest_rows(tables.holds_table(analysis), _LATEST_HOLDS),
            *self._latest_rows(tables.recommended_table(answers, self.truth), 2 * _LATEST_ANSWERS),
            *idealities,
            *(Text(printable(line)) for line in remarks.reasons(answers)),
        ]
        latest = remarks.findings(Analysis(curves=analysis.curves[-1:]))
        findings: list[RenderableType] = [Text(printable(line), "yellow") for line in latest]
        free = self.console.height - self._height(findings + below) - _BAR_LINES
        if free < self._height(self._latest_rows(figures, 1)):  # the last sweep matters more
            below = [part for part in below if not any(part is one for one in idealities)]
            free += self._height(idealities)
        above = self._fitted(figures, free, max(free // 2, 1))
        texts = {result.method: remarks.extras(analysis, result) for result in others}
        extras = [Text(f"{name}: {text}") for name, text in texts.items() if text]
        free -= self._height([*above, *extras])
        if free >= 0:
            truth = None if answers.recommended else self.truth
            parameters = tables.parameters_table(analysis, others, truth)
            above += self._fitted(parameters, free, free)
            below += extras
        body = findings + above + below
        while self._height(body) > self.console.height - _BAR_LINES and len(body) > 1:
            del body[0]  # the progress bar must stay on a small screen
        return body

    def _latest_rows(self, table: tables.Table, rows: int) -> list[RenderableType]:
        """The last rows of a table, and a gap; or nothing."""
        if not table.rows or rows < 1:
            return []
        return [rich_table(table._replace(rows=table.rows[-rows:]), self.console.width), Text()]

    def _fitted(self, table: tables.Table, lines: int, most_rows: int) -> list[RenderableType]:
        """As many of the last rows as fit these lines. Titles, headings and labels may wrap."""
        for rows in range(min(most_rows, len(table.rows)), 0, -1):
            if self._height(parts := self._latest_rows(table, rows)) <= lines:
                return parts
        return []

    def _height(self, parts: list[RenderableType]) -> int:
        return len(self.console.render_lines(Group(*parts), pad=False))

    def _render(self) -> RenderableType:
        now = self._now
        # The nanosecond keeps an infinite speed from being multiplied by zero.
        passed_s = (time.monotonic() - self._since + 1e-9) * self._speed
        done = now.done_s + min(passed_s, now.current_s)
        line = RichTable.grid(padding=(0, 2))
        bar = ProgressBar(now.total_s, done, width=24)
        left = f"{done / now.total_s:.0%}, {self._time_left(now, done)}"
        line.add_row(bar, Text(left), Text(printable(now.text + self._latest)))
        return Group(*self._body, line)


def view_for(console: Console, speed: float) -> PlainView:
    """The richest view that the console can show."""
    if console.is_terminal and not console.is_dumb_terminal:
        return LiveView(console, speed)
    return PlainView(console, speed)
