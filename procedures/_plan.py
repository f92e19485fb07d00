"""A config's steps as a flat list of procedures, with the name and duration of every file."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from ..instruments._keithley_wire import BYTES_PER_POINT, point_time
from ..instruments._link import LinkSettings
from ._bench import Bench
from ._config.bench import Connected
from ._config.root import Config
from ._illumination import READINGS_TO_SETTLE
from ._protocol import span_warning
from ._sweep import IntensitySeriesProcedure, Sweeping, SweepProcedure

_PROCEDURES = {"dark": SweepProcedure, "light": SweepProcedure, "series": IntensitySeriesProcedure}
_NEED_CLOSE_INTENSITIES = ("collection", "stepwise", "converted-dark", "shifting")
_SETUP_BYTES, _SETUP_S = 900, 0.2


class Item(NamedTuple):
    """One file to be measured: its name in the run folder, its label, and about how long [s]."""

    file_name: str
    label: str
    seconds: float


@dataclass
class Task:
    """A procedure and the files that it makes, in order."""

    procedure: Sweeping
    items: list[Item]
    series: str


def plan_tasks(config: Config, bench: Bench | None = None) -> list[Task]:
    """The tasks of a run. The same config always gives the same file names."""
    tasks: list[Task] = []
    count = 0
    for number, step in enumerate(config.steps, 1):
        kind, settings = step.chosen
        procedure = _PROCEDURES[kind](bench, config.device, **settings.model_dump())
        if isinstance(procedure, IntensitySeriesProcedure):
            procedure._extracts_collection = config.analysis.includes(*_NEED_CLOSE_INTENSITIES)
        items = []
        for sweep in procedure._sweeps():
            count += 1
            name = f"{count:03d}-{safe_name(sweep.label)}.csv"
            items.append(Item(name, sweep.label, _sweep_seconds(config, sweep)))
        tasks.append(Task(procedure, items, f"step {number}" if kind == "series" else ""))
    return tasks


def plan_warnings(tasks: list[Task]) -> list[str]:
    """What is allowed but unwise."""
    series = [t.procedure for t in tasks if isinstance(t.procedure, IntensitySeriesProcedure)]
    found = [span_warning(each.suns) for each in series if each._extracts_collection]
    return [warning for warning in dict.fromkeys(found) if warning]


def safe_name(text: str) -> str:
    """Text as part of a file name that every system accepts."""
    words = re.findall(r"[\w.]+", unicodedata.normalize("NFC", text))
    return "-".join(words)[:50].strip(".-") or "unnamed"


def _sweep_seconds(config: Config, sweep: SweepProcedure) -> float:
    bench, points = config.bench, len(sweep._grid())

    def traffic(instrument: object, listed_points: int) -> float:
        if not isinstance(instrument, Connected):
            return _SETUP_S
        link = LinkSettings(instrument.address, baud_rate=instrument.baud_rate)
        return _SETUP_S + link.transfer_time(_SETUP_BYTES + (BYTES_PER_POINT + 5) * listed_points)

    lighting = bench.light.settle_s
    seconds = sweep._measuring_time() + traffic(bench.sourcemeter, points)
    if sweep.suns and bench.reference is not None:
        lighting += READINGS_TO_SETTLE * point_time(1, 0.01) + traffic(bench.reference, 6)
        seconds += traffic(
            bench.reference, points if bench.reference.kind == "trigger-link" else 20
        )
    elif not sweep.suns and not sweep.current_range_A:
        seconds += 8 * (point_time(sweep.nplc, sweep.delay_s) + 0.05)  # changes of range
    return seconds + max(lighting, sweep.rest_s)
