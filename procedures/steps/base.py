"""What diodelab's PyMeasure procedures share."""

import json
import logging
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import Any, TypeVar

from pymeasure.experiment import Metadata, Parameter, Procedure

from ...instruments.roles import InstrumentError, Stopped, UnsafeState
from ..config import Device, nearest
from .bench import Bench
from .illumination import await_steady_photocurrent, illuminate
from .inspection import inspect_cell

log = logging.getLogger(__name__)
T = TypeVar("T")


def declared(parameter: Parameter | Metadata) -> Any:
    """A class attribute that PyMeasure replaces by its value on each instance."""
    return parameter


class NumbersParameter(Parameter):
    """A list of any length; PyMeasure's own vector has a fixed one."""

    def convert(self, value: Any) -> list[float]:
        if isinstance(value, str):
            value = value.strip("[] ").replace(",", " ").split()
        return [float(number) for number in value]


class BenchProcedure(Procedure):
    """A procedure on a bench. It runs in a diodelab sequence or in PyMeasure's own `Worker`.

    Besides PyMeasure's topics it emits "activity", "reading" and "warning", each with a sentence,
    and "light" with the reference cell's reading in W/m².

    Args:
        bench: The instruments, from `Lab.instruments`.
        device: The cell and its limits, from a config.
        **parameters: The procedure's parameters. Unlike in PyMeasure, unknown ones are errors.
    """

    device_name: str = declared(Metadata("Device", default=""))
    area_cm2: float | str = declared(Metadata("Cell area", default="", units="cm2"))
    cells: int = declared(Metadata("Cells in series", default=1))
    temperature_K: float | str = declared(Metadata("Cell temperature", default="", units="K"))

    def __init__(
        self, bench: Bench | None = None, device: Device | None = None, **parameters: Any
    ) -> None:
        super().__init__()
        for name, value in parameters.items():
            if name not in self._parameters:
                raise TypeError(f"unknown parameter '{name}'; {nearest(name, self._parameters)}")
            if value is not None:
                self.set_parameters({name: value})
        self._bench, self._device = bench, device
        self.unsafe: UnsafeState | None = None
        self._inspected, self._isc_per_sun = False, 0.0
        if device is not None:
            self.device_name, self.cells = device.name, device.cells
            self.area_cm2, self.temperature_K = device.area_cm2 or "", device.temperature or ""

    def gen_measurement(self) -> None:
        """PyMeasure would load its unit registry here, which is slow, to check our fixed columns."""
        if type(self).__module__ != "diodelab.procedures":
            super().gen_measurement()

    @property
    def bench(self) -> Bench:
        if self._bench is None:
            raise ValueError("the procedure was made without a bench")
        return self._bench

    @property
    def device(self) -> Device:
        if self._device is None:
            raise ValueError("the procedure was made without a device")
        return self._device

    def startup(self) -> None:
        """Refuse bad parameters before any instrument is touched."""
        self._touched = False
        self.refresh_parameters()
        self._validate()
        self._touched = True

    def execute(self) -> None:
        try:
            self._measure()
        except Stopped:
            if not self.should_stop():  # the operator declined, of which the runner knows nothing
                raise

    def shutdown(self) -> None:
        """Make the bench safe. It never raises, which would hang a Worker; see `unsafe`."""
        if not getattr(self, "_touched", True) or self._bench is None:
            return
        try:
            self.bench.make_safe()
        except UnsafeState as error:
            self.unsafe, self.status = error, Procedure.FAILED
            self.emit("status", self.status)

    def _validate(self) -> None:
        """Raise ValueError for parameters that break a rule or the device's limits."""

    def _measure(self) -> None:
        raise NotImplementedError

    def _records(self) -> list["RecordingProcedure"]:
        """One procedure for each file that this one makes, with its label."""
        return []

    def _stage_temperature(self) -> float | None:
        return self.bench.thermostat.temperature() if self.bench.thermostat else None

    def _check_voltages(self, *voltages: float) -> None:
        limits = self.device.limits
        for volts in voltages:
            if not limits.min_V <= volts <= limits.max_V:
                raise ValueError(
                    f"{volts:g} V is outside the limits of {self.device.name}, "
                    f"{limits.min_V:g} V to {limits.max_V:g} V"
                )

    def _prepare(self, suns: float, top_V: float) -> list[str]:
        """Set the light and, the first time, inspect the cell. Returns warnings for the curve."""
        bench = self.bench
        warnings = illuminate(bench, suns, self.should_stop, partial(self.emit, "light"))
        if bench.settings.check_cell and not self._inspected:
            warnings += inspect_cell(bench, self.device, suns > 0, top_V, self.should_stop)
            self._inspected = True
        if suns and bench.reference is None:
            isc, unsteady = await_steady_photocurrent(
                bench, self.device.limits.current_A, self.should_stop
            )
            first = self._isc_per_sun = self._isc_per_sun or isc / suns
            warnings += unsteady
            if first and abs(isc / suns / first - 1) > 0.15:
                warnings.append(
                    f"The light is at the wrong level: the cell shows {isc / first:.3g} sun, not {suns:g}."
                )
        return warnings

    def _with_retries(self, what: str, action: Callable[[], T]) -> T:
        """Repeat the whole action after a fault, a bounded number of times."""
        for remaining in range(self.bench.settings.retries, -1, -1):
            try:
                return action()
            except UnsafeState:
                raise
            except InstrumentError as error:
                if not remaining:
                    raise
                self._warn(f"Repeating {what} after a fault: {error}")
                self.bench.recover()
        raise AssertionError("the loop returns or raises")

    def _warn(self, text: str) -> None:
        log.warning("%s", text)
        self.emit("warning", text)


class RecordingProcedure(BenchProcedure):
    """A procedure whose parameters and metadata are the header of one file."""

    suns: Any

    label: str = declared(Metadata("Label", default=""))
    series: str = declared(Metadata("Series", default=""))
    started: str = declared(Metadata("Started", default=""))
    reference: str = declared(Metadata("Reference", default=""))
    warnings: str = declared(Metadata("Warnings", default="[]"))

    def _points(self) -> int:
        """How many readings travel in one reply."""
        raise NotImplementedError

    def _seconds(self) -> float:
        """About how long the measuring itself takes."""
        raise NotImplementedError

    def _stamp(
        self, kelvin: float | None, warnings: Sequence[str] = (), since_s: float = 0.0
    ) -> None:
        """Fill in the header, for readings that began `since_s` ago."""
        started = datetime.now().astimezone() - timedelta(seconds=min(max(since_s, 0), 1e6))
        self.started, self.warnings = (
            started.isoformat(timespec="seconds"),
            json.dumps(list(warnings)),
        )
        read = self.bench.reference is not None and self.suns
        self.reference = getattr(self.bench.settings.reference, "kind", "other") if read else "none"
        if kelvin:
            self.temperature_K = round(kelvin, 3)

    def _warnings(self) -> list[str]:
        return json.loads(self.warnings)

    def _add_warning(self, text: str) -> None:
        self.warnings = json.dumps([*self._warnings(), text])
