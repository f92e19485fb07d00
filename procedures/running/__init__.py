"""A run: its plan, its sequence, and the events that it sends to a display."""

from .events import Activity, Event, Light, Measured, Notice, Outcome, Reading
from .plan import PROCEDURES, Task, plan_tasks, plan_warnings
from .sequence import Sequence

__all__ = [
    "PROCEDURES",
    "Activity",
    "Event",
    "Light",
    "Measured",
    "Notice",
    "Outcome",
    "Reading",
    "Sequence",
    "Task",
    "plan_tasks",
    "plan_warnings",
]
