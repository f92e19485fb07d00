"""Configs by which to wire a bench that is to take no sweep. Their step is never run."""

import math
from typing import Any

from ..config import Bench, BenchConfig, Config, sources

_LIMIT_IN_ISC = 2.0  # room for a lamp that is still far too bright
_NEXT_TO_NO_V = 0.1  # only 0 V is ever applied, but a config's limits must have a span
_SMALL_A = 1e-3  # which every model can do
_IMITATED_JSC_A_CM2 = 0.03


def config_to_connect(bench: BenchConfig) -> Config:
    """One that asks nothing of any instrument. Raises ConfigError."""
    return _config(bench, "the bench", {"name": "no cell"}, _SMALL_A, {"dark": _grid()})


def config_to_calibrate(bench: BenchConfig, isc_A: float) -> Config:
    """One whose device is a certified cell with this Isc at one sun. Raises ConfigError."""
    reference = bench.bench.reference
    most_A = bench.bench.sourcemeter.data_sheet.current_ranges[-1]
    limit_A = max(min(_LIMIT_IN_ISC * isc_A, most_A), isc_A)
    # In a dry run, a plain cell of the size that gives this current takes the sample's place.
    area_cm2 = isc_A / _IMITATED_JSC_A_CM2 / (reference.mismatch if reference else 1.0)
    simulation = bench.simulation.model_dump(mode="json")
    simulation["cell"] = {"jsc_mA_cm2": 1000 * _IMITATED_JSC_A_CM2, "lead_resistance_ohm": 0.0}
    simulation["errors"]["area"] = 0.0
    device = {"name": "certified cell", "area_cm2": area_cm2}
    step = {"light": _grid() | {"suns": level_to_calibrate(bench.bench)}}
    return _config(bench, "the calibration", device, limit_A, step, simulation=simulation)


def level_to_calibrate(bench: Bench) -> float:
    """One sun, or the nearest that this bench's light gives. [suns]"""
    light = bench.light
    if offered := light.offered_suns():
        return min(offered, key=lambda suns: abs(math.log(suns)))
    clearest = max(light.wheel.transmissions) if light.wheel else 1.0
    if isinstance(light.source, sources.ProgrammedSource):
        return min(light.source.span_suns()[1] * clearest, 1.0)
    return min(getattr(light.source, "max_suns", 1.0) * clearest, 1.0)


def _grid() -> dict[str, float]:
    return {"start_V": 0.0, "stop_V": _NEXT_TO_NO_V, "step_V": _NEXT_TO_NO_V / 20}


def _config(
    bench: BenchConfig,
    source: str,
    device: dict[str, Any],
    limit_A: float,
    step: dict[str, Any],
    **sections: Any,
) -> Config:
    limits = {"min_V": 0.0, "max_V": _NEXT_TO_NO_V, "current_A": limit_A}
    return bench.config_for(source, device=device | {"limits": limits}, steps=[step], **sections)
