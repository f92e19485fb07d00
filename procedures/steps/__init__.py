"""The PyMeasure procedures, and the bench that they work on."""

from .base import BenchProcedure, RecordingProcedure
from .bench import LEAST_GAP_S, Bench, BenchProblem, CellProblem, StageProblem, UnsuitableConfig
from .conditions import SwitchProcedure, TemperatureProcedure
from .hysteresis import HysteresisProcedure
from .outline import Outline, PlannedFile, Progress
from .planned_series import PlannedSeriesProcedure
from .probes.illumination import READINGS_TO_SETTLE, await_steady_photocurrent, illuminate
from .stabilised import HoldProcedure, TrackingProcedure
from .survey import SurveyProcedure
from .sweep import FinishedSweep, IntensitySeriesProcedure, SweepProcedure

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
    "Outline",
    "PlannedFile",
    "PlannedSeriesProcedure",
    "Progress",
    "RecordingProcedure",
    "StageProblem",
    "SurveyProcedure",
    "SweepProcedure",
    "SwitchProcedure",
    "TemperatureProcedure",
    "TrackingProcedure",
    "UnsuitableConfig",
    "await_steady_photocurrent",
    "illuminate",
]
