"""`check`: the plan, its duration, and whether each instrument answers."""

import contextlib

from ...instruments._errors import InstrumentError
from ...procedures._bench import BenchProblem
from ...procedures._config.root import Config
from ...procedures._plan import plan_tasks, plan_warnings
from .._format import duration
from .._prompt import TerminalOperator
from .._session import setting_for
from .._tables import Table
from .._terminal import make_console, print_list, print_table
from .._wiring import Wirer
from . import DONE, FAILED


def check(config: Config, dry_run: bool) -> int:
    """Switches nothing on. Returns the exit status."""
    console = make_console()
    tasks = plan_tasks(config)
    items = [item for task in tasks for item in task.items]
    console.print("The config is valid.\n")
    rows = [[item.label, item.file_name, duration(item.seconds)] for item in items]
    print_table(console, Table("Plan", ["Measurement", "File", "Duration"], rows, labels=2))
    console.print(f"Estimated duration: {duration(sum(item.seconds for item in items))}\n")
    print_list(console, "Warnings", plan_warnings(tasks), "yellow")
    problems = []
    with (
        setting_for(config, TerminalOperator(console), dry_run) as setting,
        contextlib.closing(Wirer(setting.config, setting.clock, setting.operator)) as wirer,
    ):
        for reach in (wirer.sourcemeter, wirer.reference, wirer.light):
            try:
                reach()
            except (InstrumentError, BenchProblem) as error:
                problems.append(str(error))
    title = "Simulated instruments" if dry_run else "Instruments"
    print_list(console, title, (f"{name}: {text}" for name, text in wirer.identities.items()))
    print_list(make_console(stderr=True), "Problems", problems, "red")
    if not problems:
        console.print("Ready.", style="green")
    return FAILED if problems else DONE
