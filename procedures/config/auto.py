"""Limits and grids that a config leaves at `auto`, chosen from a first look at the lit cell."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from .base import Positive, Section, is_auto
from .device import Limits
from .steps import GridStep, HysteresisStep, LightStep, Measurement, Placed, SeriesStep

LIMIT_IN_ISC = 1.9
"""The current limit: twice Isc, less a margin for the errors of both."""
_STEPS_TO_VOC = 80  # of the fine step: 8 mV on silicon, under a third of the diode's nkT/q
_COARSE_IN_FINE = 5  # below the knee a lit curve is straight
_EVEN_IN_FINE = 2  # for a dark curve, which bends everywhere, and for a scan at a set rate
_KNEE_IN_VOC = 0.6  # the maximum power lies above, but for the poorest cells
_REVERSE_IN_VOC = 0.15  # enough to give the slope at 0 V
_DEEPEST_REVERSE_V = 0.3  # a module's bypass diode opens beyond
MAX_V_IN_TOP = 1.1  # leaves room for a hold at Voc, on a cell that improves
_SCAN_POINT_S = 0.1  # at an `auto` rate: time for a whole mains cycle at each point
_ROUND_STEPS = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


class Survey(Section):
    """What the first look found.

    Attributes:
        suns: The light that it was taken in.
        top_V: Where the lit cell takes the forward current at which a sweep is to end.
        limit_A: The current limit that was chosen, or stated.
    """

    suns: Positive
    isc_A: Positive
    voc_V: Positive
    top_V: Positive
    limit_A: Positive


def _typical(cells: int) -> Survey:
    """Stands in while a run is planned: auto grids have about the same length for every cell."""
    return Survey(suns=1, isc_A=0.03, voc_V=0.6 * cells, top_V=0.63 * cells, limit_A=0.057)


def needs_survey(placed: Placed) -> bool:
    return bool(placed.settings.auto_keys() or placed.conditions.device.limits.auto_keys())


def survey_suns(of_one_cell: Sequence[Placed]) -> float:
    """The brightest level that the cell gets; one sun if it is measured only in the dark."""
    return max(max(placed.settings.levels()) for placed in of_one_cell) or 1.0


def fitted(placed: Placed, survey: Survey | None = None) -> Placed:
    """The measurement with a number for every `auto`: for this cell, or else for a typical one."""
    if not needs_survey(placed):
        return placed
    device = placed.conditions.device
    survey = survey or _typical(device.cells)
    settings = placed.settings
    if isinstance(settings, GridStep) and settings.auto_keys():
        settings = settings.model_copy(update=_grid_keys(settings, device.limits, survey))
    limits = _limits(device.limits, settings, survey)
    conditions = replace(placed.conditions, device=device.model_copy(update={"limits": limits}))
    return replace(placed, settings=settings, conditions=conditions)


def _limits(stated: Limits, settings: Measurement, survey: Survey) -> Limits:
    """Voltages that a step states are allowed, as the current limit guards the cell there."""
    applied = settings.voltages().values()
    chosen = {
        "min_V": min([-_reverse_V(survey), *applied]),
        "max_V": max([round(MAX_V_IN_TOP * survey.top_V, 3), *applied]),
        "current_A": survey.limit_A,
    }
    return stated.model_copy(update={key: chosen[key] for key in stated.auto_keys()})


def _grid_keys(step: GridStep, limits: Limits, survey: Survey) -> dict[str, Any]:
    fine_V = _rounded(survey.voc_V / _STEPS_TO_VOC)
    has_knee = isinstance(step, LightStep | SeriesStep)
    if not is_auto(step.step_V):
        low_step_V = step.step_V
        top_step_V = getattr(step, "fine_step_V", 0.0) or step.step_V
    elif has_knee:
        low_step_V, top_step_V = round(_COARSE_IN_FINE * fine_V, 9), fine_V
    else:
        low_step_V = top_step_V = round(_EVEN_IN_FINE * fine_V, 9)

    start_V, stop_V = _ends(step, limits, survey, low_step_V, top_step_V)
    chosen = {"start_V": start_V, "stop_V": stop_V, "step_V": low_step_V}
    if has_knee and is_auto(step.step_V) and not step.fine_step_V:
        knee_V = round(low_step_V * round(_KNEE_IN_VOC * survey.voc_V / low_step_V), 9)
        lowest_V, highest_V = sorted((start_V, stop_V))
        if knee_V + fine_V < highest_V:
            chosen |= {"fine_from_V": max(knee_V, lowest_V), "fine_step_V": fine_V}
    if isinstance(step, HysteresisStep) and is_auto(step.rate_V_s):
        chosen["rate_V_s"] = round(low_step_V / _SCAN_POINT_S, 9)
    return chosen


def _ends(
    step: GridStep, limits: Limits, survey: Survey, low_step_V: float, top_step_V: float
) -> tuple[float, float]:
    """Start and stop [V]. An `auto` end lies opposite a stated one."""
    reverse_V = min(max(_reverse_V(survey), low_step_V), _DEEPEST_REVERSE_V)
    bottom_V = low_step_V * -math.floor(reverse_V / low_step_V)
    steps_up = math.floor(survey.top_V / top_step_V)
    if max(step.levels()) > 0:  # however coarse the grid, a lit curve must pass Voc
        steps_up = max(steps_up, math.floor(survey.voc_V / top_step_V) + 1)
    bottom_V, top_V = round(bottom_V, 9), round(steps_up * top_step_V, 9)
    if not is_auto(limits.min_V):
        bottom_V = max(bottom_V, limits.min_V)
    if not is_auto(limits.max_V):
        top_V = min(top_V, limits.max_V)

    def opposite(volts: float) -> float:
        return bottom_V if volts > survey.voc_V / 2 else top_V

    if is_auto(step.start_V) and is_auto(step.stop_V):
        return (top_V, bottom_V) if isinstance(step, HysteresisStep) else (bottom_V, top_V)
    if is_auto(step.start_V):
        return (top_V if step.stop_V <= 0 else bottom_V), step.stop_V
    return step.start_V, (opposite(step.start_V) if is_auto(step.stop_V) else step.stop_V)


def _reverse_V(survey: Survey) -> float:
    return round(min(_REVERSE_IN_VOC * survey.voc_V, _DEEPEST_REVERSE_V), 3)


def _rounded(step_V: float) -> float:
    """The nearest step that a person would choose. [V]"""
    decade = 10 ** math.floor(math.log10(step_V))
    return round(decade * min(_ROUND_STEPS, key=lambda size: abs(size * decade - step_V)), 9)
