"""An intensity series to which a planner adds sweeps, before the repeat of its first level."""

from collections.abc import Sequence
from typing import Protocol

from .base import RecordingProcedure
from .bench import BenchProblem, CellProblem
from .sweep import IntensitySeriesProcedure


class Planner(Protocol):
    """Is asked between two sweeps, when the output is off."""

    def add_sweep(self) -> bool:
        """Append a level to the procedure's `added`, unless the series is complete."""
        ...

    def withdraw(self, reason: str) -> None:
        """Take the last level back, since the light does not reach it."""
        ...


class PlannedSeriesProcedure(IntensitySeriesProcedure):
    """A series with `suns: auto`. The added sweeps come last in its outline, so none is renumbered.

    Attributes:
        dimmer: The levels on offer besides `suns`. [suns]
        added: The levels that have been planned, measured or not. [suns]
    """

    dimmer: Sequence[float] = ()
    added: Sequence[float] = ()
    planner: Planner | None = None

    def gen_measurement(self) -> None:
        """Its columns are those of any series, and need no check."""

    @property
    def repeat_number(self) -> int:
        """The place in the outline of the sweep that is measured last."""
        return len(self.suns) * self.repeats

    def _levels(self) -> list[float]:
        return [*self.suns, *self.dimmer]

    def _records(self) -> list[RecordingProcedure]:
        records = super()._records()
        for suns in self.added:
            count = 1 + sum(record.suns == suns for record in records)
            records.append(self._single(suns, f"{suns:g} sun" + f" #{count}" * (count > 1)))
        return records

    def _measure_in_turn(self, records: Sequence[RecordingProcedure]) -> None:
        repeat = self.repeat_number
        for number in [*range(repeat), *range(repeat + 1, len(records) - 1)]:
            self._measure_sweep(number, records[number])
        if self.added:
            self._measure_last_added()
        while self.planner is not None and self.planner.add_sweep():
            self._measure_last_added()
        self._measure_sweep(repeat, records[repeat])

    def _measure_last_added(self) -> None:
        """Nobody asked for this level, so a lamp that cannot give it must not end the run."""
        try:
            self._measure_sweep(self.repeat_number + len(self.added), self._records()[-1])
        except BenchProblem as problem:
            if self.planner is None or isinstance(problem, CellProblem):
                raise
            self.bench.recover()
            self.planner.withdraw(str(problem))
