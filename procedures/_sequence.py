"""Running a config's procedures in turn: measure, save, analyse, tell."""

import contextlib
import logging
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..analysis import Analysis, Curve
from ..analysis._analysis import InputError
from ..analysis._methods.collection import NOISE_LIMIT, too_noisy
from ..analysis._watch import drift_warning, noise_ratio
from ..instruments._clock import ShouldStop, never
from ..instruments._errors import InstrumentError, Stopped, UnsafeState
from ._base import BenchProcedure
from ._bench import Bench, BenchProblem
from ._config.root import Config
from ._files import write_atomically, write_or_rescue
from ._plan import Task, plan_tasks, plan_warnings
from ._results_format import file_text
from ._run_analysis import RunAnalysis
from ._run_folder import RunFolder, State, timestamp
from ._sweep import FinishedSweep

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Activity:
    """What is under way. Durations are estimates in the bench's seconds."""

    text: str
    done_s: float
    current_s: float
    total_s: float


@dataclass(frozen=True)
class Measured:
    """A file is safely on disk, and this is the analysis so far."""

    analysis: Analysis


@dataclass(frozen=True)
class Notice:
    """A word about the measurement."""

    text: str
    is_warning: bool = True


Event = Activity | Measured | Notice


@dataclass
class Outcome:
    """How a run ended. `unsafe` is set if an output could not be confirmed off."""

    state: State
    analysis: Analysis
    error: str | None = None
    unsafe: str | None = None


class Sequence:
    """One run, from its first procedure to its final `results.json`."""

    def __init__(
        self,
        config: Config,
        bench: Bench,
        folder: RunFolder,
        on_event: Callable[[Event], None] = lambda event: None,
        should_stop: ShouldStop = never,
    ) -> None:
        self._config, self._bench, self._folder = config, bench, folder
        self._on_event, self._should_stop = on_event, should_stop
        self._tasks = plan_tasks(config, bench)
        self._remaining = {item.file_name: item for task in self._tasks for item in task.items}
        self._total_s = sum(item.seconds for item in self._remaining.values())
        self._analysis = RunAnalysis(folder)
        self._unsafe: str | None = None
        self._resumed = False
        self._noise_told: set[str] = set()

    def run(self) -> Outcome:
        """Never raises for a fault of the bench or the disk: the outcome tells."""
        with _logging_to(self._folder):
            state, error = self._measure_all()
            log.info("The run is %s", state)
            message = "\n".join(dict.fromkeys(filter(None, (error, self._unsafe)))) or None
            state = "failed" if self._unsafe and state == "finished" else state
            try:
                self._folder.update(state=state, error=message, ended=timestamp())
            except OSError as failure:
                state, error = "failed", error or _disk_message(failure)
            return Outcome(state, self._analyse(live=False), error, self._unsafe)

    def _measure_all(self) -> tuple[State, str | None]:
        try:
            self._begin()
            for task in self._tasks:
                missing = {
                    k for k, item in enumerate(task.items) if item.file_name in self._remaining
                }
                task.procedure._already_measured = frozenset(range(len(task.items))) - missing
                if missing:
                    self._execute(task.procedure, task)
        except (Stopped, KeyboardInterrupt):
            return "interrupted", None
        except UnsafeState as error:
            # The procedure's shutdown has tried once more since, and may have succeeded.
            return "failed", _cause_of(error)
        except (InstrumentError, BenchProblem) as error:
            log.error("%s", error)
            return "failed", str(error)
        except OSError as error:
            return "failed", _disk_message(error)
        except Exception as error:
            log.exception("The run failed")
            return "failed", f"Unexpected {type(error).__name__}: {error}. See run.log."
        return "finished", None

    def _begin(self) -> None:
        """Take stock of what an earlier attempt left, if this is a resumed run."""
        folder, identities = self._folder, self._bench.identities
        for path in folder.curve_files():
            if self._analysis.add(path, keep_error=path.name not in self._remaining):
                self._remaining.pop(path.name, None)
            elif path.name in self._remaining:
                kept = path.with_name(f"{path.name}.damaged-{int(time.time())}")
                path.rename(kept)
                self._notice(
                    f"{path.name} is damaged: it is kept as {kept.name}, and measured again."
                )
        earlier = folder.record.get("instruments")
        if earlier:
            self._resumed = True
            cause = folder.record.get("error") or f"its state was '{folder.record.get('state')}'"
            self._notice(
                f"The run is resumed with {len(self._remaining)} measurements to go; {cause}"
            )
            self._tell(Measured(self._analyse(live=True)))
        if earlier and earlier != identities:
            self._notice(f"The instruments have changed since the run began with {earlier}.")
        folder.update(instruments=identities, state="running", error=None, ended=None)
        for warning in plan_warnings(self._config, []):
            self._notice(warning)

    def _execute(self, procedure: BenchProcedure, task: Task) -> None:
        """What PyMeasure's Worker does, but in this thread, and letting errors through."""
        procedure.emit = partial(self._handle, task)
        procedure.should_stop = self._should_stop
        try:
            procedure.startup()
            procedure.execute()
        finally:
            procedure.shutdown()
            self._unsafe = procedure.unsafe and str(procedure.unsafe)
        if procedure.unsafe:
            raise procedure.unsafe
        if self._should_stop() and self._remaining:
            raise Stopped

    def _handle(self, task: Task, topic: str, record: Any) -> None:
        if topic == "sweep":
            self._save(task, record)
        elif topic == "warning":
            self._notice(record)
        elif topic == "activity":
            log.info("%s", record)
            left = [item.seconds for item in self._remaining.values()]
            self._tell(Activity(record, self._total_s - sum(left), sum(left[:1]), self._total_s))

    def _save(self, task: Task, sweep: FinishedSweep) -> None:
        name = task.items[sweep.number].file_name
        path = self._folder.path / "curves" / name
        sweep.procedure.series = task.series
        if self._resumed and sweep.number:
            sweep.procedure._add_warning(
                "The series was interrupted before this sweep, and resumed."
            )
        self._resumed = False
        write_or_rescue(path, file_text(sweep.procedure, sweep.columns))
        log.info("Saved %s", name)
        del self._remaining[name]
        started = time.perf_counter()
        analysis = self._analyse(live=True, new=lambda: self._analysis.add(path))
        log.info("Analysed in %.0f ms", 1e3 * (time.perf_counter() - started))
        self._tell(Measured(analysis))
        if task.series:
            self._watch(task, [curve for curve in analysis.curves if curve.series == task.series])

    def _watch(self, task: Task, curves: list[Curve]) -> None:
        """Tell of the noise as soon as it is known, and of drift at the end of a series."""
        try:
            ratio, drift = noise_ratio(curves), drift_warning(curves)
        except Exception:  # as with any analysis, the measurement goes on
            log.exception("Watching the series failed")
            return
        if (
            ratio is not None
            and task.series not in self._noise_told
            and self._config.wants_collection
        ):
            self._noise_told.add(task.series)
            if ratio > NOISE_LIMIT:
                self._notice(too_noisy(ratio))
            else:
                self._tell(
                    Notice(f"δj/Δjsc is {ratio:.2%}, low enough to convert the curves.", False)
                )
        if drift:
            self._notice(drift)

    def _notice(self, text: str) -> None:
        with contextlib.suppress(OSError):
            self._folder.note(text)
        self._tell(Notice(text))

    def _analyse(self, *, live: bool, new: Callable[[], object] = lambda: None) -> Analysis:
        analysis = Analysis()
        try:
            new()
            analysis = self._analysis.analysis(live=live)
            write_atomically(self._folder.path / "results.json", analysis.to_json() + "\n")
        except Exception as error:  # the curves are safe, and `analyze` can try again
            log.exception("The analysis failed")
            analysis.errors.append(InputError("results.json", f"could not be made: {error}"))
        return analysis

    def _tell(self, event: Event) -> None:
        try:
            self._on_event(event)
        except Exception:  # a broken display must not cost the measurement
            log.exception("The display failed")


def _cause_of(error: UnsafeState) -> str:
    first: BaseException = error
    while isinstance(first.__context__, InstrumentError):
        first = first.__context__
    return "An instrument stopped answering." if isinstance(first, UnsafeState) else str(first)


def _disk_message(error: OSError) -> str:
    notes = getattr(error, "__notes__", [])
    return " ".join([f"The run folder cannot be written: {error.strerror or error}.", *notes])


class _QuietFileHandler(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once by the run, not by a traceback for every line."""


@contextlib.contextmanager
def _logging_to(folder: RunFolder) -> Iterator[None]:
    logger = logging.getLogger("diodelab")
    handler = _QuietFileHandler(folder.path / "run.log", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    handler.setLevel(logging.INFO)
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        with contextlib.suppress(OSError):
            handler.close()
