"""Planning a series while it is measured. Each decision is in `run.json` before it is acted on."""

import logging
import threading
from collections.abc import Callable
from concurrent.futures import Future

from ...analysis.verdict import NextSweep, next_sweep
from ...instruments.roles import Clock, ShouldStop, Stopped
from ..steps import PlannedSeriesProcedure
from ..storage import RunFolder, read_run_curves
from .open_end import MOST_ADDED, OpenEnd, recorded_plan
from .plan import Task
from .recorder import Recorder

log = logging.getLogger(__name__)
_LOOK_FOR_STOP_S = 0.05


class SeriesPlanner:
    """Adds sweeps to one task, from when its procedure starts."""

    def __init__(
        self,
        task: Task,
        end: OpenEnd,
        folder: RunFolder,
        recorder: Recorder,
        clock: Clock,
        should_stop: ShouldStop,
    ) -> None:
        assert isinstance(task.procedure, PlannedSeriesProcedure)
        self._task, self._end, self._procedure = task, end, task.procedure
        self._folder, self._recorder = folder, recorder
        self._clock, self._should_stop = clock, should_stop
        self._offered = list(end.dimmer)
        self._light_has_failed = False
        # The pause before a resume does not count towards the time limit, but the sweeps do.
        earlier_s = len(self._measured()) * (end.plan.seconds_a_sweep or end.sweep_s)
        self._started = clock.now() - earlier_s

    def attach(self) -> None:
        """Have the task's procedure measure what is planned so far, and then ask for more."""
        # As after a resume: an ending that a failed light forced is forgotten.
        allowed = [*self._procedure.suns, *self._end.dimmer]
        self._end.plan = recorded_plan(self._plans(), self._task.series, allowed)
        self._task.follow_plan(self._end)
        self._procedure.planner = self

    def add_sweep(self) -> bool:
        plan, repeat = self._end.plan, self._task.items[self._procedure.repeat_number]
        if plan.ended is not None or repeat.file_name not in self._recorder.remaining:
            return False
        self._recorder.handle(self._task, "activity", "Planning the next sweep")
        step = self._choose()
        spent_s = self._clock.now() - self._started
        plan.seconds_a_sweep = round(spent_s / len(self._measured()), 3)
        if step.suns is None:
            self._finish(step.reason, step.falls_short)
        elif limit := self._limit_reached(spent_s + 2 * plan.seconds_a_sweep):  # with the repeat
            self._finish(f"The limit of {limit} allows no further sweep. {step.reason}", True)
        else:
            self._replan([*plan.added, step.suns])
            self._say(step.reason, False)
        return plan.ended is None

    def withdraw(self, reason: str) -> None:
        *kept, suns = self._end.plan.added
        self._offered = [level for level in self._offered if level > suns]
        self._light_has_failed = True
        self._replan(kept)
        if suns in self._end.dimmer:
            self._say(f"The series goes on without {suns:g} sun and below. {reason}", True)
        else:
            self._finish(f"No further sweep is added. {reason}", True)

    def _measured(self) -> list[int]:
        """The places in the outline of the sweeps that are on disk."""
        remaining = self._recorder.remaining
        return [k for k, item in enumerate(self._task.items) if item.file_name not in remaining]

    def _choose(self) -> NextSweep:
        numbers = self._measured()
        paths = [self._folder.path / self._task.items[k].file_name for k in numbers]
        levels = [self._task.outline.files[k].suns for k in numbers]

        def choose() -> NextSweep:
            try:
                curves = [curve for path in paths for curve in read_run_curves(self._folder, path)]
                return next_sweep(curves, levels, self._offered, self._end.n_within)
            except Exception as error:  # the series is still closed by its repeat
                log.exception("The planning failed")
                cause = f"{type(error).__name__}: {error}"
                return NextSweep(None, f"No further sweep could be planned ({cause}).", True)

        return _unless_stopped(choose, self._should_stop)

    def _limit_reached(self, needed_s: float) -> str | None:
        limit_s = self._end.time_limit_s
        if limit_s is not None and needed_s > limit_s:
            return f"{limit_s:g} s"
        if len(self._end.plan.added) >= MOST_ADDED:
            return f"{MOST_ADDED} added sweeps"
        return None

    def _replan(self, added: list[float]) -> None:
        before = list(self._task.items)
        self._end.plan.added = added
        self._task.follow_plan(self._end)
        self._recorder.replace_items(before, self._task.items)
        self._record()

    def _finish(self, reason: str, is_warning: bool) -> None:
        self._end.plan.ended = reason
        if not self._light_has_failed:  # or a resume with a mended lamp could add nothing
            self._record()
        if is_warning and (target := self._end.n_within):
            reason = f"The series ends short of its target for n, {100 * target:g} %. {reason}"
        self._say(reason, is_warning)

    def _plans(self) -> dict[str, object]:
        return self._folder.record.get("plans") or {}

    def _record(self) -> None:
        self._recorder.update(
            plans=self._plans() | {self._task.series: self._end.plan.model_dump()}
        )

    def _say(self, text: str, is_warning: bool) -> None:
        log.info("%s", text)
        conditions = ", ".join(self._task.conditions.words)
        self._recorder.notice(f"{conditions}: {text}" if conditions else text, is_warning)


def _unless_stopped(choose: Callable[[], NextSweep], should_stop: ShouldStop) -> NextSweep:
    """A fit cannot be interrupted, so it runs in a thread that a stop leaves behind."""
    answer: Future[NextSweep] = Future()
    thread = threading.Thread(
        target=lambda: answer.set_result(choose()), name="planning", daemon=True
    )
    thread.start()
    while thread.is_alive():
        if should_stop():
            raise Stopped
        thread.join(_LOOK_FOR_STOP_S)
    return answer.result(timeout=0)
