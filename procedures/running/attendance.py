"""What the person at the bench is asked to decide. The caller has the output confirmed off."""

from ...instruments.roles import Choice, Operator, Request
from ..config import Bench, Conditions, Controlled
from .plan import Task

TRY_AGAIN = Choice("t", "try again")
_SKIP = "s"
_REDO = "r"


class Attendance:
    """Asks only where somebody can be expected, and gives None where nobody answers."""

    def __init__(self, operator: Operator | None, bench: Bench, tasks: list[Task]) -> None:
        self._operator = None if _runs_alone(bench, tasks) else operator
        self._cells_by_hand = not bench.switch.automatic
        self._has_other_steps = len(tasks) > 1

    def after_trouble(self, problem: str, conditions: Conditions) -> Choice | None:
        """TRY_AGAIN, or another choice to skip the cell of a batch or the step of a lone cell."""
        name, choices = conditions.device.name, [TRY_AGAIN]
        if conditions.channel is not None:
            choices.append(Choice(_SKIP, f"skip {name}"))
        elif self._has_other_steps:
            choices.append(Choice(_SKIP, "skip this step"))
        return self._choose(f"{name}: {problem} The output is off.", name, *choices)

    def wants_redo(self, done: Conditions, following: Conditions | None) -> bool | None:
        """Offer to redo a cell, in the same prompt that has the following one connected."""
        if done.channel is None or not self._cells_by_hand:
            return None
        name = done.device.name
        text, onward = f"{name} is measured, and the output is off.", Choice("g", "go on")
        if following is not None:
            place = f" (channel {following.channel})" if following.channel else ""
            text += f" Connect the cell {following.device.name}{place}."
            onward = Choice("m", f"measure {following.device.name}")
        redo = Choice(_REDO, f"redo {name}")
        choice = self._choose(text, (following or done).device.name, onward, redo)
        return None if choice is None else choice == redo

    def _choose(self, text: str, cell: str, *choices: Choice) -> Choice | None:
        if self._operator is None:
            return None
        return self._operator.choose(Request(text, "device", cell, choices=choices))


def _runs_alone(bench: Bench, tasks: list[Task]) -> bool:
    """A question would stall such a run all night, perhaps with the cell on a hot stage."""
    conditions = [task.conditions for task in tasks]
    in_batch = any(one.channel is not None for one in conditions)
    if bench.light.source.kind == "manual" or (in_batch and not bench.switch.automatic):
        return False
    driven = isinstance(bench.thermostat, Controlled)
    return in_batch or (driven and any(one.temperature_K for one in conditions))
