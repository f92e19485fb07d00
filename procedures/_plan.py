"""A config's steps as a flat list of procedures, with the name and duration of every file."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ..instruments._keithley_wire import BYTES_PER_POINT, point_time
from ..instruments._link import LinkSettings
from ._bench import LEAST_GAP_S, Bench
from ._config.connection import Connected
from ._config.root import Config
from ._illumination import READINGS_TO_SETTLE
from ._protocol import span_warning
from ._sweep import IntensitySeriesProcedure, Sweeping, SweepProcedure

_PROCEDURES = {"dark": SweepProcedure, "light": SweepProcedure, "series": IntensitySeriesProcedure}
_SETUP_BYTES, _SETUP_S, _INSPECTION_S = 900, 0.2, 3.5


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
            procedure._extracts_collection = config.wants_collection
        items = []
        for sweep in procedure._sweeps():
            count += 1
            name = f"{count:03d}-{safe_name(sweep.label)}.csv"
            inspection = _INSPECTION_S * (config.bench.check_cell and not items)
            items.append(Item(name, sweep.label, _sweep_seconds(config, sweep) + inspection))
        tasks.append(Task(procedure, items, f"step {number}" if kind == "series" else ""))
    return tasks


def plan_warnings(config: Config, tasks: list[Task]) -> list[str]:
    """What is allowed but unwise."""
    series = [t.procedure for t in tasks if isinstance(t.procedure, IntensitySeriesProcedure)]
    found = [span_warning(each.suns) for each in series if each._extracts_collection]
    reference = config.bench.reference
    if (
        reference
        and reference.calibrated_on
        and (date.today() - reference.calibrated_on).days > 366
    ):
        found.append(
            f"The reference cell was calibrated on {reference.calibrated_on}, over a year ago."
        )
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
        lighting += (
            LEAST_GAP_S + READINGS_TO_SETTLE * point_time(1, 0.01) + traffic(bench.reference, 6)
        )
        seconds += traffic(
            bench.reference, points if bench.reference.kind == "trigger-link" else 20
        )
    elif not sweep.suns and not sweep.current_range_A:
        seconds += 8 * (point_time(sweep.nplc, sweep.delay_s) + 0.05)  # changes of range
    return seconds + max(lighting, sweep.rest_s)
