"""A config's steps as a flat list of procedures, with the name and duration of every file."""

import math
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from ..config import Conditions, Config, Placed, Survey, fitted, needs_survey
from ..steps import (
    Bench,
    BenchProcedure,
    HoldProcedure,
    HysteresisProcedure,
    IntensitySeriesProcedure,
    Outline,
    SweepProcedure,
    TrackingProcedure,
)
from ..storage import safe_name
from .durations import SURVEY_S, file_seconds, preparation_seconds

PROCEDURES: dict[str, type[BenchProcedure]] = {
    "dark": SweepProcedure,
    "light": SweepProcedure,
    "series": IntensitySeriesProcedure,
    "hysteresis": HysteresisProcedure,
    "hold": HoldProcedure,
    "track": TrackingProcedure,
}
_COMPARED_WITHIN_STEP = ("series", "hysteresis")
_VERY_COLD_K = 77  # below liquid nitrogen, the number is more likely meant as Celsius
_CALIBRATION_LASTS_DAYS = 366  # reference cells are recalibrated yearly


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
    outline: Outline
    conditions: Conditions
    items: list[Item]
    series: str
    placed: Placed


def procedure_for(
    config: Config, placed: Placed, bench: Bench | None, survey: Survey | None = None
) -> BenchProcedure:
    """Without a survey, `auto` values are those of a typical cell, and good only for planning."""
    chosen = fitted(placed, survey)
    parameters = chosen.settings.model_dump()
    procedure = PROCEDURES[placed.kind](bench, chosen.conditions.device, **parameters)
    if isinstance(procedure, IntensitySeriesProcedure):
        procedure.for_collection = config.wants_collection
    if isinstance(procedure, HysteresisProcedure) and "rate_V_s" in placed.settings.auto_keys():
        procedure.label = "both ways"  # its file is named before the rate is known
    return procedure


def plan_tasks(config: Config, bench: Bench | None = None) -> list[Task]:
    """The tasks of a run. The same config always gives the same file names."""
    tasks: list[Task] = []
    file_number = 0
    previous = Conditions(config.device)
    for placed in config.measurements():
        conditions = placed.conditions
        procedure = procedure_for(config, placed, bench)
        outline = procedure.outline(config.bench.sourcemeter.data_sheet)

        items: list[Item] = []
        for file in outline.files:
            file_number += 1
            label = ", ".join([*conditions.words, file.label])
            folder = "traces" if file.is_trace else "curves"
            seconds = file_seconds(config.bench, file)
            if not items:
                seconds += preparation_seconds(config.bench, previous, conditions)
                if needs_survey(placed) and (not tasks or conditions != previous):
                    seconds += SURVEY_S
            items.append(Item(f"{folder}/{file_number:03d}-{safe_name(label)}.csv", label, seconds))

        series = ""
        if placed.kind in _COMPARED_WITHIN_STEP:
            series = ", ".join([*conditions.words, f"step {len(tasks) + 1}"])
        tasks.append(Task(procedure, outline, conditions, items, series, placed))
        previous = conditions
    return tasks


def plan_warnings(config: Config, tasks: list[Task]) -> list[str]:
    """What is allowed but unwise, each thing once."""
    found = [warning for task in tasks for warning in task.outline.misgivings]
    found += _temperature_warnings(config) + _calibration_warnings(config)
    return list(dict.fromkeys(found))


def _temperature_warnings(config: Config) -> list[str]:
    coldest = math.inf
    for placed in config.measurements():
        kelvin = placed.conditions.temperature_K or placed.conditions.device.temperature
        if kelvin is not None:
            coldest = min(coldest, kelvin)
    if coldest < _VERY_COLD_K:
        return [f"{coldest:g} K is very cold. If you mean Celsius, write {coldest:g}C."]
    return []


def _calibration_warnings(config: Config) -> list[str]:
    reference = config.bench.reference
    if reference is None or reference.calibrated_on is None:
        return []
    if (date.today() - reference.calibrated_on).days > _CALIBRATION_LASTS_DAYS:
        return [f"The reference cell was calibrated on {reference.calibrated_on}, over a year ago."]
    return []
