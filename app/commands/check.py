"""`check`: the plan, its duration, and whether each instrument answers."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from ...procedures.config import Config, ConfigError, calibrated
from ...procedures.running import Task, plan_tasks, plan_warnings
from ..bench import Wirer, setting_for
from ..printing import MOST_ROWS, make_console, print_list, print_table
from ..terminal import TerminalOperator
from ..views import Table, duration
from .status import DONE, FAILED, CommandError
from .transcript import recording

_LAST_ROWS = 4
"""A plan too long to print loses its middle, so that its end can still be checked."""


def check(config: Config, dry_run: bool, transcript: Path | None) -> int:
    """Switches nothing on. Returns the exit status."""
    console = make_console()
    try:
        config = calibrated(config, dry_run)
    except ConfigError as error:
        raise CommandError(error) from None
    tasks = plan_tasks(config)
    console.print("The config is valid.\n")
    rows = [row for task in tasks for row in _rows(task)]
    if len(rows) > MOST_ROWS:
        first, last = rows[: MOST_ROWS - _LAST_ROWS - 1], rows[-_LAST_ROWS:]
        left_out = len(rows) - len(first) - len(last)
        rows = [*first, [f"and {left_out} more", "", ""], *last]
    print_table(console, Table("Plan", ["Measurement", "File", "Duration"], rows, labels=2))
    ends = dict.fromkeys(task.open_end.description() for task in tasks if task.open_end)
    print_list(console, "Planned during the run", ends)
    console.print(f"Estimated duration: {duration(sum(t.expected_seconds() for t in tasks))}\n")
    print_list(console, "Warnings", plan_warnings(config, tasks), "yellow")
    with (
        _recording(transcript),
        setting_for(config, TerminalOperator(console), dry_run) as setting,
        contextlib.closing(Wirer(setting.config, setting.clock, setting.operator)) as wirer,
    ):
        wirer.connect("diodelab check")
    title = "Simulated instruments" if dry_run else "Instruments"
    print_list(console, title, (f"{name}: {text}" for name, text in wirer.identities.items()))
    print_list(console, "Cautions", wirer.cautions, "yellow")
    print_list(make_console(stderr=True), "Problems", wirer.problems, "red")
    if not wirer.problems:
        console.print("Ready.", style="green")
    return FAILED if wirer.problems else DONE


def _rows(task: Task) -> list[list[str]]:
    rows = [[item.label, item.file_name, duration(item.seconds)] for item in task.items]
    if end := task.open_end:
        label = ", ".join([*task.conditions.words, "added sweeps"])
        names = f"curves/{end.file_number:03d}-added-*.csv"
        rows.insert(-1, [label, names, f"{duration(end.sweep_s)} each"])
    return rows


@contextlib.contextmanager
def _recording(path: Path | None) -> Iterator[None]:
    """Write everything that goes over the links to a new file."""
    if path is None:
        yield
        return
    if path.exists():
        raise CommandError(f"{path} exists, and is left as it is.")
    with path.open("x", encoding="utf-8") as file, recording(file):
        yield
