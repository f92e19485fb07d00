"""The lamp, the shutter and the trigger link. A reference cell sees the light, or else the operator."""

from functools import partial

import numpy as np

from ...instruments.roles import ONE_SUN_W_M2, Operator, Request, ShouldStop, wait
from ..config import Bench as BenchSettings
from ..config import references, sources
from ..steps import Bench, illuminate
from .loads import Load
from .result import Failed, NotApplicable

_DARK_BELOW = 1e-3  # of the lit level; more stops a dark sweep as a light leak
_LINKED_POINTS = 20
_TRIES_FOR_AN_ANSWER = 3


def trial_levels(settings: BenchSettings) -> list[float]:
    """The level nearest to one sun that the bench can set, and half of it if it can. [suns]"""
    light = settings.light
    candidates = [1.0, 0.5, 0.2, 0.1, 0.01, 0.001]
    if isinstance(light.source, sources.FixedSource):
        clearest = max(light.wheel.transmissions) if light.wheel else 1.0
        candidates.insert(1, light.source.suns * clearest)
    suns = next((suns for suns in candidates if light.objection([suns]) is None), 1.0)
    by_hand = isinstance(light.source, sources.ManualSource)
    return [suns] if by_hand or light.objection([suns / 2]) else [suns / 2, suns]


def lamp(bench: Bench, operator: Operator, should_stop: ShouldStop) -> str:
    levels = trial_levels(bench.settings)
    if bench.reference is None:
        if isinstance(bench.settings.light.source, sources.ManualSource | sources.FixedSource):
            raise NotApplicable("The lamp takes no commands, and no reference cell reads it.")
        levels = levels[-1:]
    seen = [_light_up(bench, operator, suns, should_stop) for suns in levels]
    illuminate(bench, 0.0, should_stop, lambda _: None)
    return f"Lit: {', '.join(seen)}. Dark: {_confirm_dark(bench, operator, levels[-1])}."


def shutter(bench: Bench, operator: Operator, should_stop: ShouldStop) -> str:
    """With the lamp left on, since a lamp that goes dark would hide a shutter that sticks."""
    close = getattr(bench.light, "close_shutter", None)
    if bench.settings.light.shutter is None or close is None:
        raise NotApplicable("The bench has no shutter.")
    suns = trial_levels(bench.settings)[-1]
    opened = _light_up(bench, operator, suns, should_stop)
    close()
    wait(bench.clock, bench.settings.light.settle_s, should_stop)
    return f"Open: {opened}. Closed: {_confirm_dark(bench, operator, suns)}."


def trigger_link(bench: Bench, resistor: Load, should_stop: ShouldStop) -> str:
    is_linked = isinstance(bench.settings.reference, references.LinkedReference)
    if bench.reference is None or not is_linked:
        raise NotApplicable("The bench has no reference cell on a trigger link.")
    with bench.reference.monitoring() as read:
        read()  # from which it chooses its range
    sweep = resistor.sweep([0.5, 1] * (_LINKED_POINTS // 2))
    paired = bench.reference.alongside(
        sweep, partial(bench.sourcemeter.sweep, should_stop=should_stop)
    )
    if paired.warnings:
        raise Failed(" ".join(paired.warnings))
    return f"The reference cell was read at each of {len(paired.irradiance)} points."


def _light_up(bench: Bench, operator: Operator, suns: float, should_stop: ShouldStop) -> str:
    if warnings := illuminate(bench, suns, should_stop, lambda _: None):
        raise Failed(" ".join(warnings))
    read_suns = _read_suns(bench)
    if read_suns is not None:
        return f"{read_suns:.3f} sun for {suns:g}"
    if not _looks_lit(operator):
        raise Failed("There was no light when it was asked for.")
    return "confirmed by eye"


def _confirm_dark(bench: Bench, operator: Operator, lit_suns: float) -> str:
    read_suns = _read_suns(bench)
    if read_suns is None:
        if _looks_lit(operator):
            raise Failed("There was light when it should have been dark.")
        return "confirmed by eye"
    if read_suns > _DARK_BELOW * lit_suns:
        raise Failed(f"The reference cell reads {read_suns:.2g} sun when it should be dark.")
    return f"{read_suns:.4f} sun"


def _read_suns(bench: Bench) -> float | None:
    if bench.reference is None:
        return None
    with bench.reference.monitoring() as read:
        return float(np.median([read() for _ in range(3)])) / ONE_SUN_W_M2


def _looks_lit(operator: Operator) -> bool:
    text = "Is the cell's place lit? Do not look into the beam. Type y or n."
    for _ in range(_TRIES_FOR_AN_ANSWER):
        answer = operator.ask(Request(text, "sight", "")).strip().lower()
        if answer in ("y", "yes", "n", "no"):
            return answer.startswith("y")
    raise Failed("It was not told whether there is light: the answer was neither y nor n.")
