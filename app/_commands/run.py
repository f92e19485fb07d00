"""`run` and `demo`."""

import math
from pathlib import Path

from rich.console import Console
from rich.panel import Panel
from rich.text import Text

from ...analysis import Analysis
from ...analysis._analysis import InputError
from ...instruments._errors import InstrumentError
from ...procedures._bench import BenchProblem
from ...procedures._config.root import Config
from ...procedures._run_folder import RunFolderError
from ...procedures._sequence import Outcome
from .._format import printable
from .._interrupts import StopRequest
from .._live import view_for
from .._prompt import TerminalOperator
from .._session import measure, new_run_path, setting_for
from .._terminal import make_console, print_analysis
from . import DONE, FAILED, INTERRUPTED, CommandError


def run(config: Config, dry_run: bool, out: Path | None, speed: float | None, as_json: bool) -> int:
    """Measure, show the progress and the results, and return the exit status."""
    if speed is not None and not dry_run:
        raise CommandError("--speed is for dry runs: add --dry-run.")
    console, stop = make_console(stderr=as_json), StopRequest()
    path = out or new_run_path(config, dry_run)
    view = view_for(console, (speed or math.inf) if dry_run else 1.0)
    operator = TerminalOperator(make_console(stderr=True), stop, view.paused)
    where = "DRY RUN on the simulated bench" if dry_run else "Measuring"
    console.print(f"{where}: {printable(config.device.name)}", style="bold")
    with stop.on_signals(), setting_for(config, operator, dry_run, speed) as setting:
        view.truth = setting.truth
        try:
            with view:
                outcome = measure(config, setting, path, view.show, stop)
        except RunFolderError as error:
            raise CommandError(error) from None
        except (InstrumentError, BenchProblem) as error:
            if as_json:
                print(Analysis(errors=[InputError("bench", str(error))]).to_json())
            raise CommandError(
                f"{error}\nNothing was measured. `diodelab check` tries each instrument in turn.",
                INTERRUPTED if stop() else FAILED,
            ) from None
    try:
        if as_json:
            print(outcome.analysis.to_json())
        else:
            console.print()
            print_analysis(console, outcome.analysis, setting.truth)
        console.print(f"Run folder: {printable(str(path))}", soft_wrap=True)
    finally:
        _report_trouble(make_console(stderr=True), outcome)
    return {"finished": DONE, "interrupted": INTERRUPTED}.get(outcome.state, FAILED)


def _report_trouble(console: Console, outcome: Outcome) -> None:
    if outcome.error:
        console.print(f"Error: {printable(outcome.error)}", style="red", soft_wrap=True)
    if outcome.state != "finished":
        verb = "was interrupted" if outcome.state == "interrupted" else "failed"
        console.print(f"The run {verb}. Every finished sweep is saved.")
    if outcome.unsafe:
        console.print(Panel(Text(printable(outcome.unsafe)), title="WARNING", style="bold red"))
