"""`measure`: the config for a cell of which only the area is known."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

from ...procedures.config import BenchConfig, Config, ConfigError, names_in
from .status import CommandError

_AUTO_GRID = {"start_V": "auto", "stop_V": "auto", "step_V": "auto"}
_UNNAMED = "cell"


@dataclass(frozen=True)
class Wanted:
    """What the flags ask for. With none, it is one curve at one sun."""

    dark: bool = False
    series: bool = False
    both_ways: bool = False


def config_for(
    bench: BenchConfig, names: list[str], area_cm2: float, cells: int, wanted: Wanted
) -> Config:
    """An ordinary config, so that the run can be resumed and opened like any other."""
    name, steps = _for_cells(names, _steps(wanted))
    device = {"name": name, "area_cm2": area_cm2, "cells": cells, "limits": "auto"}
    try:
        return bench.config_for("measure", device=device, steps=steps)
    except ConfigError as error:
        raise CommandError(error) from None


def _steps(wanted: Wanted) -> list[dict[str, Any]]:
    """The dark comes last: the cell is first looked at in the light, and a lamp may be manual."""
    steps: list[dict[str, Any]] = []
    if wanted.both_ways:
        steps.append({"hysteresis": _AUTO_GRID | {"rate_V_s": "auto"}})
    if wanted.series:
        steps.append({"series": _AUTO_GRID | {"suns": "auto"}})
    if not steps:
        steps.append({"light": _AUTO_GRID | {"rest_s": 0}})
    if wanted.dark:
        steps.append({"dark": _AUTO_GRID})
    return steps


def _for_cells(names: list[str], steps: list[dict[str, Any]]) -> tuple[str, list[dict[str, Any]]]:
    """The run's name, and the steps as they are taken on each of these cells."""
    try:
        names = [name for written in names for name in names_in(written)]
    except ValueError as error:
        raise CommandError(f"The names cannot be used: {error}.") from None
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise CommandError(f"{twice[0]} is named twice; each cell needs a name of its own.")
    if len(names) < 2:
        return (names[0] if names else _UNNAMED), steps
    devices = [{"name": name} for name in names]
    return f"{names[0]} to {names[-1]}", [{"each_device": {"devices": devices, "steps": steps}}]
