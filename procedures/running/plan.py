"""A config's steps as a flat list of procedures, with the name and duration of every file."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from ..config import PLANNING_KEYS, Conditions, Config, Placed, Survey, fitted, needs_survey
from ..steps import (
    Bench,
    BenchProcedure,
    HoldProcedure,
    HysteresisProcedure,
    IntensitySeriesProcedure,
    Outline,
    PlannedSeriesProcedure,
    SweepProcedure,
    TrackingProcedure,
)
from ..storage import RunFolderError, name_of_take, safe_name
from .durations import SURVEY_S, file_seconds, preparation_seconds
from .open_end import OpenEnd, recorded_plan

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

    Curves with the same `series` are compared with each other. `take` is above 1 once its cell
    has been redone.
    """

    procedure: BenchProcedure
    outline: Outline
    conditions: Conditions
    items: list[Item]
    series: str
    placed: Placed
    take: int = 1
    open_end: OpenEnd | None = None

    def follow_plan(self, end: OpenEnd) -> None:
        """List the sweeps that the series has added, after the items that it always has."""
        assert isinstance(self.procedure, PlannedSeriesProcedure)
        self.procedure.added = end.plan.added
        self.outline = self.procedure.outline(end.data_sheet)
        fixed = self.procedure.repeat_number + 1
        del self.items[fixed:]
        for count, file in enumerate(self.outline.files[fixed:], 1):
            label = ", ".join([*self.conditions.words, file.label])
            name = f"curves/{end.file_number:03d}-added-{count:02d}-{safe_name(label)}.csv"
            label = ", ".join([*self.conditions.words, *_take_words(self.take), file.label])
            self.items.append(Item(name_of_take(name, self.take), label, end.sweep_s))

    def expected_seconds(self) -> float:
        """About how long it takes, with the sweeps that it is likely to add."""
        unplanned_s = self.open_end.expected_seconds() if self.open_end else 0.0
        return sum(item.seconds for item in self.items) + unplanned_s


def procedure_for(
    config: Config, placed: Placed, bench: Bench | None, survey: Survey | None = None
) -> BenchProcedure:
    """Without a survey, `auto` values are those of a typical cell, and good only for planning."""
    chosen = fitted(placed, survey)
    parameters = chosen.settings.model_dump(exclude=set(PLANNING_KEYS))
    kind = PROCEDURES[placed.kind] if placed.dimmer is None else PlannedSeriesProcedure
    procedure = kind(bench, chosen.conditions.device, **parameters)
    if isinstance(procedure, PlannedSeriesProcedure):
        procedure.dimmer = placed.dimmer or []
    if isinstance(procedure, IntensitySeriesProcedure):
        procedure.for_collection = config.wants_collection
    if isinstance(procedure, HysteresisProcedure) and "rate_V_s" in placed.settings.auto_keys():
        procedure.label = "both ways"  # its file is named before the rate is known
    return procedure


def plan_tasks(
    config: Config, bench: Bench | None = None, record: Mapping[str, Any] | None = None
) -> list[Task]:
    """The tasks of a run. The same config and `record`, its `run.json`, give the same file names.

    Raises RunFolderError for damaged plans or takes.
    """
    plans, takes = (record or {}).get("plans"), (record or {}).get("takes")
    tasks: list[Task] = []
    file_number = 0
    previous = Conditions(config.device)
    for placed in config.measurements():
        conditions = placed.conditions
        procedure = procedure_for(config, placed, bench)
        outline = procedure.outline(config.bench.sourcemeter.data_sheet)

        take = _take_of(len(tasks) + 1, takes)
        items: list[Item] = []
        for file in outline.files:
            file_number += 1
            if placed.dimmer is not None and file is outline.files[-1]:
                file_number += 1  # the one before the repeat's is kept for the added sweeps
            label = ", ".join([*conditions.words, file.label])
            folder = "traces" if file.is_trace else "curves"
            seconds = file_seconds(config.bench, file)
            if not items:
                seconds += preparation_seconds(config.bench, previous, conditions)
                if needs_survey(placed) and (not tasks or conditions != previous):
                    seconds += SURVEY_S
            name = name_of_take(f"{folder}/{file_number:03d}-{safe_name(label)}.csv", take)
            label = ", ".join([*conditions.words, *_take_words(take), file.label])
            items.append(Item(name, label, seconds))

        series = ""
        if placed.kind in _COMPARED_WITHIN_STEP:
            series = ", ".join([*conditions.words, *_take_words(take), f"step {len(tasks) + 1}"])
        elif take > 1:
            series = ", ".join([*conditions.words, *_take_words(take)])
        tasks.append(Task(procedure, outline, conditions, items, series, placed, take))
        if placed.dimmer is not None:
            _open_the_end(tasks[-1], config, plans, file_number - 1)
        previous = conditions
    return tasks


def _open_the_end(task: Task, config: Config, plans: object, file_number: int) -> None:
    settings, dimmer = task.placed.settings, task.placed.dimmer or []
    n_within, time_limit_s = (getattr(settings, key) for key in PLANNING_KEYS)
    task.open_end = OpenEnd(
        dimmer=dimmer,
        n_within=n_within,
        time_limit_s=time_limit_s,
        data_sheet=config.bench.sourcemeter.data_sheet,
        file_number=file_number,
        sweep_s=task.items[-1].seconds,
        plan=recorded_plan(plans or {}, task.series, [*settings.levels(), *dimmer]),
    )
    task.follow_plan(task.open_end)


def _take_of(step: int, takes: object) -> int:
    """`takes` is that of `run.json`. Raises RunFolderError."""
    take = takes.get(str(step), 1) if isinstance(takes, dict) else takes or 1
    if not isinstance(take, int) or take < 1:
        raise RunFolderError(f"run.json is damaged: the take of step {step} is not a count")
    return take


def _take_words(take: int) -> list[str]:
    return [f"take {take}"] if take > 1 else []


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
    reference, calibration = config.bench.reference, config.bench.light.calibration
    if calibration is not None:
        warning = calibration.age_warning()
        return [warning] if warning and config.most_suns else []
    if reference is None or reference.calibrated_on is None:
        return []
    if (date.today() - reference.calibrated_on).days > _CALIBRATION_LASTS_DAYS:
        return [f"The reference cell was calibrated on {reference.calibrated_on}, over a year ago."]
    return []
