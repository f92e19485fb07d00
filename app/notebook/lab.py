"""A bench to measure on from Python."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...analysis import Result
from ...procedures.config import Config, Device, load_config, validate_config
from ...procedures.running import Event, Measured
from ...procedures.steps import Bench
from ..bench import Setting, measure, new_run_path, setting_for, wired_bench
from ..export import report_run
from ..printing import make_console
from ..terminal import StopRequest, TerminalOperator
from .run import Run, RunError


class Lab:
    """A config's bench, real or simulated. `open_bench` makes one."""

    def __init__(self, config: Config, setting: Setting) -> None:
        self._config, self._setting = config, setting

    @property
    def device(self) -> Device:
        """The config's device, for a procedure."""
        return self._config.device

    def instruments(self) -> contextlib.AbstractContextManager[Bench]:
        """The open instruments, for running a procedure in PyMeasure's own `Worker`."""
        return wired_bench(self._setting.config, self._setting.clock, self._setting.operator)

    def run(
        self,
        steps: Sequence[Mapping[str, Any]] | None = None,
        *,
        out: str | os.PathLike[str] | None = None,
        on_result: Callable[[Result], object] | None = None,
    ) -> Run:
        """Measure into a run folder, as `diodelab run` does.

        Args:
            steps: Steps as in a config, in place of the config's own.
            out: The run folder; by default a dated one in runs/.
            on_result: Called with each new result, after the sweep that completes it.

        Raises:
            RunError: The run failed or was interrupted. Its finished sweeps are saved.
        """
        config, setting = self._config, self._setting
        if steps is not None:
            config = _with_steps(config, steps)
            setting = setting._replace(config=_with_steps(setting.config, steps))
        path = Path(out) if out is not None else new_run_path(config, setting.truth is not None)
        listener = _ResultListener(on_result)
        stop = StopRequest()
        with stop.on_signals():
            outcome = measure(config, setting, path, listener.hear, stop)
        listener.hear(Measured(outcome.analysis))
        if failure := report_run(path, outcome.analysis):
            warnings.warn(failure, stacklevel=2)
        run = Run(path, outcome.analysis)
        if outcome.state != "finished":
            causes = [outcome.unsafe, outcome.error, f"The run in {path} is {outcome.state}."]
            raise RunError(" ".join(cause for cause in causes if cause), run)
        if listener.failures:
            message = f"The run in {path} is finished, but on_result failed."
            raise RunError(message, run) from listener.failures[0]
        return run


class _ResultListener:
    """Passes each result to the user's function once, and keeps that function's errors for later."""

    def __init__(self, on_result: Callable[[Result], object] | None) -> None:
        self._on_result = on_result
        self._told: set[tuple[str, tuple[int, ...]]] = set()
        self.failures: list[Exception] = []

    def hear(self, event: Event) -> None:
        if self._on_result is None or not isinstance(event, Measured):
            return
        for result in event.analysis.results:
            key = (result.method, tuple(result.curves))
            if key in self._told:
                continue
            self._told.add(key)
            try:
                self._on_result(result)
            except Exception as error:  # it must not cost the measurement
                self.failures.append(error)


def _with_steps(config: Config, steps: Sequence[Mapping[str, Any]]) -> Config:
    return validate_config(config.model_dump(mode="json") | {"steps": list(steps)}, "steps")


@contextlib.contextmanager
def open_bench(
    config: str | os.PathLike[str] | Mapping[str, Any] | Config,
    *,
    dry_run: bool = False,
    speed: float | None = None,
) -> Iterator[Lab]:
    """The bench of a config: a file, a bundled name, or the same content as a dict.

    With `dry_run` it is the simulated twin, at `speed` times real time or else flat out.
    """
    if isinstance(config, Mapping):
        config = validate_config(dict(config), "config")
    elif not isinstance(config, Config):
        config = load_config(config)
    operator = TerminalOperator(make_console(stderr=True))
    with setting_for(config, operator, dry_run, speed) as setting:
        yield Lab(config, setting)
