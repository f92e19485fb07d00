"""Measuring from Python, as in a notebook."""

import contextlib
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...analysis import Analysis, Result
from ...procedures.config import Config, Device, load_config, validate_config
from ...procedures.running import Event, Measured
from ...procedures.steps import Bench
from ..bench import Setting, measure, new_run_path, setting_for, wired_bench
from ..export import report_run, summary_rows
from ..terminal import StopRequest, TerminalOperator, make_console


class RunError(RuntimeError):
    """A run failed or was interrupted. `run` holds what was measured; `diodelab resume` completes it."""

    def __init__(self, message: str, run: "Run") -> None:
        super().__init__(message)
        self.run = run


@dataclass(frozen=True)
class Run:
    """A run's folder, and its analysis as objects and as DataFrames in SI units."""

    path: Path
    analysis: Analysis

    @property
    def curves(self) -> pd.DataFrame:
        """One row for each curve, as in `summary.csv`."""
        return pd.DataFrame(summary_rows(self.analysis))

    @property
    def points(self) -> pd.DataFrame:
        """One row for each reading; `curve` is the row in `curves`."""
        frames = [
            pd.DataFrame(
                {
                    "curve": k,
                    "label": c.label,
                    "voltage_V": c.voltage,
                    "current_A": c.current,
                    "irradiance_W_m2": c.irradiance,
                    "compliance": c.compliance,
                }
            )
            for k, c in enumerate(self.analysis.curves)
        ]
        return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame()

    @property
    def results(self) -> pd.DataFrame:
        """One row for each result: its values, their sigmas, and whether it is recommended."""
        chosen = {one.result for one in self.analysis.recommended}
        return pd.DataFrame(
            {"method": result.method, "curves": result.curves, "recommended": position in chosen}
            | result.values
            | {f"{name}_sigma": sigma for name, sigma in result.sigmas.items()}
            | {"warnings": result.warnings}
            for position, result in enumerate(self.analysis.results)
        )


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
            config, wired = (_with_steps(each, steps) for each in (config, setting.config))
            setting = setting._replace(config=wired)
        path = Path(out) if out is not None else new_run_path(config, setting.truth is not None)
        told: set[tuple[str, tuple[int, ...]]] = set()
        failures: list[Exception] = []

        def tell(event: Event) -> None:
            for result in (
                event.analysis.results if isinstance(event, Measured) and on_result else ()
            ):
                if (key := (result.method, tuple(result.curves))) not in told:
                    told.add(key)
                    try:
                        on_result(result)  # pyright: ignore[reportOptionalCall]
                    except Exception as error:  # it must not cost the measurement
                        failures.append(error)

        stop = StopRequest()
        with stop.on_signals():
            outcome = measure(config, setting, path, tell, stop)
        tell(Measured(outcome.analysis))
        if failure := report_run(path, outcome.analysis):
            warnings.warn(failure, stacklevel=2)
        run = Run(path, outcome.analysis)
        if outcome.state != "finished":
            causes = filter(
                None, (outcome.unsafe, outcome.error, f"The run in {path} is {outcome.state}.")
            )
            raise RunError(" ".join(causes), run)
        if failures:
            raise RunError(
                f"The run in {path} is finished, but on_result failed.", run
            ) from failures[0]
        return run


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
    with setting_for(
        config, TerminalOperator(make_console(stderr=True)), dry_run, speed
    ) as setting:
        yield Lab(config, setting)
