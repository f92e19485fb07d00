"""A config's steps as a flat list of procedures, with the name and duration of every file."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ...instruments.keithley import BYTES_PER_POINT, point_time
from ...instruments.links import LinkSettings
from ..config import Conditions, Config, Connected, Controlled
from ..steps import (
    LEAST_GAP_S,
    READINGS_TO_SETTLE,
    Bench,
    BenchProcedure,
    HoldProcedure,
    HysteresisProcedure,
    IntensitySeriesProcedure,
    RecordingProcedure,
    Stabilising,
    SweepProcedure,
    TrackingProcedure,
)
from ..storage import safe_name

PROCEDURES: dict[str, type[BenchProcedure]] = {
    "dark": SweepProcedure,
    "light": SweepProcedure,
    "series": IntensitySeriesProcedure,
    "hysteresis": HysteresisProcedure,
    "hold": HoldProcedure,
    "track": TrackingProcedure,
}
_SETUP_BYTES, _SETUP_S, _INSPECTION_S = 900, 0.2, 3.5
_TYPICAL_RAMP_K_S, _BY_HAND_S = 0.15, 20.0


class Item(NamedTuple):
    """One file to be measured: its path in the run folder, its label, and about how long [s]."""

    file_name: str
    label: str
    seconds: float


@dataclass
class Task:
    """A procedure, the conditions that it needs, and the files that it makes, in order.

    Curves with the same `series` are compared with each other.
    """

    procedure: BenchProcedure
    conditions: Conditions
    items: list[Item]
    series: str


def plan_tasks(config: Config, bench: Bench | None = None) -> list[Task]:
    """The tasks of a run. The same config always gives the same file names."""
    tasks: list[Task] = []
    count, previous = 0, Conditions(config.device)
    for placed in config.measurements():
        conditions = placed.conditions
        procedure = PROCEDURES[placed.kind](
            bench, conditions.device, **placed.settings.model_dump()
        )
        if isinstance(procedure, IntensitySeriesProcedure):
            procedure._extracts_collection = config.wants_collection
        items, preparation = [], _preparation_seconds(config, previous, conditions)
        for record in procedure._records():
            count += 1
            label = ", ".join([*conditions.words, record.label])
            folder = "traces" if isinstance(record, Stabilising) else "curves"
            seconds = _record_seconds(config, record) + (0 if items else preparation)
            items.append(Item(f"{folder}/{count:03d}-{safe_name(label)}.csv", label, seconds))
        grouped = placed.kind in ("series", "hysteresis")
        series = ", ".join([*conditions.words, f"step {len(tasks) + 1}"]) if grouped else ""
        tasks.append(Task(procedure, conditions, items, series))
        previous = conditions
    return tasks


def plan_warnings(config: Config, tasks: list[Task]) -> list[str]:
    """What is allowed but unwise."""
    series = [t.procedure for t in tasks if isinstance(t.procedure, IntensitySeriesProcedure)]
    found = [warning for each in series for warning in each._misgivings()]
    conditions = (placed.conditions for placed in config.measurements())
    if (coldest := min(c.temperature_K or c.device.temperature or 300 for c in conditions)) < 77:
        found.append(f"{coldest:g} K is very cold. If you mean Celsius, write {coldest:g}C.")
    reference = config.bench.reference
    if (
        reference
        and reference.calibrated_on
        and (date.today() - reference.calibrated_on).days > 366
    ):
        found.append(
            f"The reference cell was calibrated on {reference.calibrated_on}, over a year ago."
        )
    return list(dict.fromkeys(found))


def _preparation_seconds(config: Config, before: Conditions, after: Conditions) -> float:
    stage, seconds = config.bench.thermostat, _INSPECTION_S * config.bench.check_cell
    if after.device.name != before.device.name and config.bench.switch.kind == "manual":
        seconds += _BY_HAND_S
    if after.temperature_K and after.temperature_K != before.temperature_K:
        ramp = abs(after.temperature_K - (before.temperature_K or 298.15)) / _TYPICAL_RAMP_K_S
        seconds += ramp + (stage.stable_s if isinstance(stage, Controlled) else _BY_HAND_S)
    return seconds


def _record_seconds(config: Config, record: RecordingProcedure) -> float:
    bench, points = config.bench, record._points()

    def traffic(instrument: object, listed_points: int) -> float:
        if not isinstance(instrument, Connected):
            return _SETUP_S
        link = LinkSettings(instrument.address, baud_rate=instrument.baud_rate)
        return _SETUP_S + link.transfer_time(_SETUP_BYTES + (BYTES_PER_POINT + 5) * listed_points)

    lighting = bench.light.settle_s
    seconds = record._seconds() + traffic(bench.sourcemeter, points)
    if record.suns and bench.reference is not None:
        lighting += (
            LEAST_GAP_S
            + (READINGS_TO_SETTLE + 3) * point_time(1, 0.01)
            + traffic(bench.reference, 6)
        )
        seconds += traffic(
            bench.reference, points if bench.reference.kind == "trigger-link" else 20
        )
    return seconds + max(lighting, getattr(record, "rest_s", 0.0))
