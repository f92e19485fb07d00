"""`selftest`: prove a bench, and keep the evidence in one file."""

import itertools
import json
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Literal

from rich.console import Console
from rich.text import Text

from ...instruments.links import wire_log
from ...instruments.roles import InstrumentError, Stopped, UnsafeState
from ...procedures.config import (
    OFFSETS_LAST_DAYS,
    BenchConfig,
    Config,
    ConfigError,
    Offsets,
    forget_offsets,
    save_offsets,
)
from ...procedures.selftest import Result, SelfTest, selftest_config
from ...procedures.steps import BenchProblem
from ...procedures.storage import write_atomically
from ..bench import setting_for, wired_bench
from ..printing import make_console
from ..terminal import StopRequest, TerminalOperator
from ..text import printable
from .status import DONE, FAILED, INTERRUPTED, CommandError
from .transcript import recording

_MARKS = {"pass": ("pass", "green"), "fail": ("FAIL", "bold red"), "not applicable": ("n/a", "dim")}
_STATUS = {"passed": DONE, "failed": FAILED, "interrupted": INTERRUPTED}


@dataclass
class _Record:
    """All that a self-test found. `error` is what ended it early."""

    simulated: bool
    instruments: dict[str, str] = field(default_factory=dict)
    results: list[Result] = field(default_factory=list)
    offsets: Offsets | None = None
    offsets_file: Path | None = None
    error: str | None = None
    interrupted: bool = False

    @property
    def state(self) -> Literal["passed", "failed", "interrupted"]:
        if self.interrupted:
            return "interrupted"
        has_failed = self.error or any(result.outcome == "fail" for result in self.results)
        return "failed" if has_failed else "passed"

    def summary(self) -> str:
        outcomes = [result.outcome for result in self.results]
        counts = ", ".join(f"{outcomes.count(outcome)} {outcome}" for outcome in _MARKS)
        verb = "was interrupted" if self.interrupted else self.state
        return f"The self-test {verb}{' on the simulator' * self.simulated}: {counts}."

    def to_json(self, path: Path) -> str:
        document = {
            "state": self.state,
            "simulated": self.simulated,
            "instruments": self.instruments,
            "checks": [result._asdict() for result in self.results],
            "offsets": self.offsets and self.offsets.model_dump(mode="json"),
            "offsets_file": self.offsets_file and str(self.offsets_file),
            "error": self.error,
            "file": str(path),
        }
        return json.dumps(document, indent=2, ensure_ascii=False)


def selftest(bench: BenchConfig, dry_run: bool, as_json: bool) -> int:
    """Returns the exit status."""
    try:
        config = selftest_config(bench)
    except ConfigError as error:
        raise CommandError(error) from None
    console, record, path = make_console(stderr=as_json), _Record(dry_run), _new_file(dry_run)
    console.print("Self-test of the " + ("simulated bench" if dry_run else "bench"), style="bold")
    with path.open("w", encoding="utf-8", errors="replace") as file, recording(file):
        _attend(config, record, console)
    parts = (
        record.summary(),
        f"Results\n{record.to_json(path)}",
        f"Bench\n{bench.bench.model_dump_json(indent=2)}",
        f"Transcript\n{path.read_text(encoding='utf-8')}",
    )
    write_atomically(path, "\n\n".join(parts))

    if as_json:
        print(record.to_json(path))
    if record.error:
        errors = make_console(stderr=True)
        errors.print(f"Error: {printable(record.error)}", style="bold red", soft_wrap=True)
    console.print(f"\n{record.summary()}", style="bold", soft_wrap=True)
    if record.offsets_file:
        saved = f"Runs in the next {OFFSETS_LAST_DAYS} days are corrected for the offsets in"
        console.print(f"{saved} {printable(str(record.offsets_file))}", soft_wrap=True)
    console.print(f"Results and transcript, for a bug report: {path}", soft_wrap=True)
    return _STATUS[record.state]


def _attend(config: Config, record: _Record, console: Console) -> None:
    def tell(result: Result) -> None:
        record.results.append(result)
        wire_log.debug("# %s: %s", result.check, result.outcome)
        _print_result(console, result)

    stop = StopRequest()
    operator = TerminalOperator(make_console(stderr=True), stop)
    try:
        with (
            stop.on_signals(),
            setting_for(config, operator, record.simulated) as setting,
            wired_bench(
                setting.config, setting.clock, setting.operator, "diodelab selftest"
            ) as bench,
        ):
            record.instruments = bench.identities
            test = SelfTest(bench, setting.operator, stop, tell)
            try:
                test.run()
            finally:
                record.offsets = test.offsets()
                if not record.simulated:
                    _keep_offsets(test, record)
    except Stopped:
        record.interrupted = True
    except (InstrumentError, BenchProblem) as error:
        record.error = str(error)
        record.interrupted = stop() and not isinstance(error, UnsafeState)


def _keep_offsets(test: SelfTest, record: _Record) -> None:
    try:
        if record.offsets is not None:
            record.offsets_file = save_offsets(record.offsets)
        elif test.refutes_offsets and test.instrument is not None:
            forget_offsets(test.instrument)
    except OSError as error:
        record.error = f"The offsets cannot be saved in {error.filename}: {error.strerror}"


def _print_result(console: Console, result: Result) -> None:
    mark, style = _MARKS[result.outcome]
    line = Text.assemble((f"{mark:6}", style), f"{result.check:22}{printable(result.seen)}")
    console.print(line, soft_wrap=True)
    if result.cure:
        console.print(f"{'':28}Cure: {result.cure}", style="yellow", soft_wrap=True)


def _new_file(simulated: bool) -> Path:
    """An empty, dated file in the present folder."""
    stem = f"selftest_{datetime.now():%Y-%m-%d_%H%M%S}{'_simulated' * simulated}"
    names = itertools.chain([f"{stem}.txt"], (f"{stem}_{n}.txt" for n in itertools.count(2)))
    path = next(path for path in map(Path, names) if not path.exists())
    path.touch(exist_ok=False)
    return path
