"""The PyMeasure procedures."""

from .base import BenchProcedure, RecordingProcedure
from .bench import LEAST_GAP_S, Bench, BenchProblem, CellProblem, StageProblem
from .conditions import SwitchProcedure, TemperatureProcedure
from .hysteresis import HysteresisProcedure
from .illumination import READINGS_TO_SETTLE
from .stabilised import HoldProcedure, Stabilising, TrackingProcedure
from .sweep import FinishedSweep, IntensitySeriesProcedure, Sweeping, SweepProcedure

__all__ = [
    "LEAST_GAP_S",
    "READINGS_TO_SETTLE",
    "Bench",
    "BenchProblem",
    "BenchProcedure",
    "CellProblem",
    "FinishedSweep",
    "HoldProcedure",
    "HysteresisProcedure",
    "IntensitySeriesProcedure",
    "RecordingProcedure",
    "Stabilising",
    "StageProblem",
    "SweepProcedure",
    "Sweeping",
    "SwitchProcedure",
    "TemperatureProcedure",
    "TrackingProcedure",
]
