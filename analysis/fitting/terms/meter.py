"""The SourceMeter's own gains and offsets, within its data sheet. They are no flaws of the cell."""

import numpy as np

from ...core import Array, current_errors, voltage_range
from ..sweeps import Sweeps
from .base import Derivatives, Parameter, Path, Point, SeriesElement, Values


class CurrentMeter(Path):
    """A gain and an offset for each range, in units of their standard uncertainties."""

    name = "current-meter"
    words = "the current meter"
    of_the_cell = False

    def __init__(self, sweeps: Sweeps) -> None:
        super().__init__(sweeps)
        self._errors = current_errors(sweeps.curves)

    def parameters(self) -> list[Parameter]:
        return [Parameter("current_errors", np.zeros(len(self._errors)), prior=1.0)]

    def shape(self, at: Point, values: Values) -> Array:
        if not at.measured:
            return np.zeros((len(self._errors), len(at.curve)))
        # An error of the reading arises outside the series elements, which do not damp it.
        return self._errors * (1 + at.resistance * at.conductance)


class VoltageMeter(SeriesElement):
    """An offset and a gain, in units of their standard uncertainties."""

    name = "voltage-meter"
    words = "the voltage meter"
    of_the_cell = False

    def __init__(self, sweeps: Sweeps) -> None:
        super().__init__(sweeps)
        found = voltage_range(sweeps.curves[sweeps.main])
        self._errors = np.array(
            [np.full(len(sweeps.voltage), found.offset), found.gain * sweeps.voltage]
        )

    def parameters(self) -> list[Parameter]:
        return [Parameter("voltage_errors", np.zeros(2), reach=3.0, prior=1.0)]

    def drop(self, at: Point, values: Values) -> tuple[Array, float, Derivatives]:
        errors = self._errors if at.measured else np.zeros((2, len(at.curve)))
        return values["voltage_errors"] @ errors, 0.0, {"voltage_errors": errors}
