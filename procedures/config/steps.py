"""The `steps` section: what is measured, in order, and the loops around it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, TypeAdapter, model_validator

from .base import (
    KeyPath,
    KeyProblem,
    NotNegative,
    NumberOrAuto,
    Positive,
    PositiveOrAuto,
    Seconds,
    Section,
    Share,
    Temperature,
    is_auto,
)
from .device import Device, ListedDevices
from .sweep_rules import (
    LEAST_DELAY_S,
    LEAST_NPLC,
    LONGEST_DELAY_S,
    MOST_NPLC,
    check_intensities,
    check_series_grid,
    scan_timing,
    voltage_grid,
)

_SURELY_MILLIVOLTS = 100
"""An impossible sweep that ends at this many volts was probably written in mV."""
PLANNING_KEYS = ("n_within", "time_limit_s")
"""The keys of a series that are for its planner, not for its procedure."""

Suns = Annotated[float, Field(gt=0, le=1000)]
Nplc = Annotated[float, Field(ge=LEAST_NPLC, le=MOST_NPLC)]


class Measurement(Section):
    """A step that measures. Its keys are the parameters of its procedure."""

    def levels(self) -> list[float]:
        """The intensities that it needs. [suns]"""
        return [0.0]

    def voltages(self) -> dict[str, float]:
        """The extremes that it applies [V], by key."""
        return {}

    def count(self) -> int:
        """How many measurements it stands for."""
        return 1


class GridStep(Measurement):
    """A step that goes through evenly spaced voltages."""

    start_V: NumberOrAuto
    stop_V: NumberOrAuto
    step_V: PositiveOrAuto

    def grid(self) -> tuple[float, ...]:
        return voltage_grid(self.start_V, self.stop_V, self.step_V)

    def voltages(self) -> dict[str, float]:
        ends = {"start_V": self.start_V, "stop_V": self.stop_V}
        return {key: volts for key, volts in ends.items() if not is_auto(volts)}

    @model_validator(mode="after")
    def _possible_grid(self) -> Self:
        if any(map(is_auto, (self.start_V, self.stop_V, self.step_V))):
            return self
        try:
            self.grid()
        except ValueError as error:
            end = "start_V" if abs(self.start_V) >= abs(self.stop_V) else "stop_V"
            if abs(self.voltages()[end]) >= _SURELY_MILLIVOLTS:
                raise KeyProblem([end], f"{error}; voltages are in V, not mV") from None
            raise KeyProblem(["step_V"], str(error)) from None
        return self


class SweepStep(GridStep):
    """A sweep's voltages and timing. From `fine_from_V` up, the step is `fine_step_V`."""

    fine_from_V: float = 0.0
    fine_step_V: NotNegative = 0.0
    nplc: Nplc = 1.0
    delay_s: Annotated[float, Field(ge=LEAST_DELAY_S, le=LONGEST_DELAY_S)] = 0.005
    current_range_A: Positive | None = None
    rest_s: Seconds = 2.0

    def grid(self) -> tuple[float, ...]:
        return voltage_grid(
            self.start_V, self.stop_V, self.step_V, self.fine_from_V, self.fine_step_V
        )


class LightStep(SweepStep):
    """One lit sweep."""

    suns: Suns = 1.0

    def levels(self) -> list[float]:
        return [self.suns]


def _series_suns(written: object) -> object:
    if isinstance(written, str):
        if written.lower() != "auto":
            raise ValueError(
                f"must be auto or a list, such as [0.85, 0.9, 0.95, 1], not '{written}'"
            )
        return "auto"
    suns = TypeAdapter(Annotated[list[Suns], Field(max_length=200)]).validate_python(written)
    check_intensities(suns)
    return suns


class SeriesStep(SweepStep):
    """Sweeps at several intensities. With `suns: auto`, the run plans them."""

    suns: Annotated[list[float] | Literal["auto"], PlainValidator(_series_suns)]
    repeats: Annotated[int, Field(ge=1, le=100)] = 1
    drift_check: bool = True
    n_within: Annotated[Share | None, Field(title="Target for n")] = None
    time_limit_s: Annotated[Positive | None, Field(title="Time limit (s)")] = None

    def levels(self) -> list[float]:
        """Empty for `auto`, which `Config.measurements` replaces by the close levels."""
        return [] if self.suns == "auto" else self.suns

    def count(self) -> int:
        return len(self.levels()) * self.repeats

    @model_validator(mode="after")
    def _plan_is_possible(self) -> Self:
        for key in PLANNING_KEYS:
            if self.suns != "auto" and getattr(self, key) is not None:
                raise KeyProblem([key], "needs suns: auto, since a list is measured as it is")
        if self.n_within == 0:
            raise KeyProblem(["n_within"], "must be greater than 0")
        if self.suns == "auto" and not self.drift_check:
            raise KeyProblem(
                ["drift_check"], "must be true with suns: auto, which ends on the first level"
            )
        return self

    @model_validator(mode="after")
    def _through_zero(self) -> Self:
        if self.auto_keys():
            return self
        try:
            check_series_grid(self.grid())
        except ValueError as error:
            raise KeyProblem(["start_V"], str(error)) from None
        return self


class HysteresisStep(GridStep):
    """A scan from `start_V` to `stop_V` and straight back."""

    rate_V_s: PositiveOrAuto
    suns: Suns = 1.0
    soak_s: Seconds = 0.0
    prebias_V: float | None = None
    prebias_s: Seconds = 0.0

    def levels(self) -> list[float]:
        return [self.suns]

    def voltages(self) -> dict[str, float]:
        if self.prebias_V is None:
            return super().voltages()
        return super().voltages() | {"prebias_V": self.prebias_V}

    @model_validator(mode="after")
    def _possible_timing(self) -> Self:
        if self.prebias_V is not None and not self.prebias_s:
            raise KeyProblem(["prebias_s"], "is missing: say for how long the pre-bias lasts")
        if self.auto_keys():
            return self
        try:
            scan_timing(len(self.grid()), self.step_V, self.rate_V_s, self.prebias_s)
        except ValueError as error:
            key = "prebias_s" if "pre-bias" in str(error) else "rate_V_s"
            raise KeyProblem([key], str(error)) from None
        return self


class StabilisedStep(Measurement):
    """It lasts `duration_s`, or until the value has changed by less than `steady_within` in `steady_s`."""

    suns: Annotated[float, Field(ge=0, le=1000)] = 1.0
    duration_s: Annotated[float, Field(gt=0, le=1e8)]
    interval_s: Annotated[float, Field(ge=0.2, le=3600)] = 1.0
    steady_within: Annotated[float, Field(ge=0, le=0.2)] = 0.0
    steady_s: Annotated[float, Field(ge=2, le=1e6)] = 30.0

    def levels(self) -> list[float]:
        return [self.suns]


def _hold_point(written: object) -> object:
    text = str(written).lower()
    if text in ("voc", "isc"):
        return text
    try:
        return float(text)
    except ValueError:
        raise ValueError(f"must be voc, isc or a number of volts, not '{written}'") from None


class HoldStep(StabilisedStep):
    """A hold at Voc, at Isc or at a voltage [V]."""

    at: Annotated[Literal["voc", "isc"] | float, BeforeValidator(_hold_point)]

    def voltages(self) -> dict[str, float]:
        return {"at": self.at} if isinstance(self.at, float) else {}


class TrackStep(StabilisedStep):
    """Maximum-power-point tracking; `step_V` is the dither for each cell in series."""

    suns: Suns = 1.0
    step_V: Annotated[float, Field(gt=0, le=0.1)] = 0.005


@dataclass(frozen=True)
class Conditions:
    """What the loops around a measurement have chosen. `channel` is None outside `each_device`."""

    device: Device
    channel: str | None = None
    temperature_K: float | None = None
    group: str | None = None

    @property
    def words(self) -> list[str]:
        """What tells these conditions from the others of a run, for labels and file names."""
        words = []
        if self.channel is not None:
            words.append(self.device.name)
        if self.temperature_K is not None:
            words.append(f"{self.temperature_K:g} K")
        return words


class Loop(Section):
    """Steps that are repeated under each of several conditions."""

    steps: Annotated[list["Step"], Field(min_length=1, max_length=1000)]

    def each(self, outer: Conditions) -> list[Conditions]:
        """Raises ValueError inside another loop of its own kind."""
        raise NotImplementedError


class TemperatureLoop(Loop):
    temperatures: Annotated[list[Temperature], Field(min_length=1, max_length=1000)]

    def each(self, outer: Conditions) -> list[Conditions]:
        if outer.temperature_K is not None:
            raise ValueError("is already inside a loop over temperatures")
        return [replace(outer, temperature_K=kelvin) for kelvin in self.temperatures]


class DeviceLoop(Loop):
    devices: ListedDevices

    def each(self, outer: Conditions) -> list[Conditions]:
        if outer.channel is not None:
            raise ValueError("is already inside a loop over devices")
        if len({listed.name for listed in self.devices}) < len(self.devices):
            raise ValueError("two of its devices have the same name")
        return [
            replace(
                outer,
                device=listed.based_on(outer.device),
                channel=listed.channel,
                group=listed.group,
            )
            for listed in self.devices
        ]


class Step(Section):
    """One item of the list: a single key that names the kind of step."""

    dark: SweepStep | None = None
    light: LightStep | None = None
    series: SeriesStep | None = None
    hysteresis: HysteresisStep | None = None
    hold: HoldStep | None = None
    track: TrackStep | None = None
    each_temperature: TemperatureLoop | None = None
    each_device: DeviceLoop | None = None

    def given(self) -> list[tuple[str, Measurement | Loop]]:
        """The kinds that have settings, and those settings. A valid step has one."""
        return [(kind, settings) for kind, settings in self if settings is not None]

    @model_validator(mode="before")
    @classmethod
    def _settings_are_indented(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        has_stray_keys = any(key not in cls.model_fields for key in data)
        empty = [kind for kind in cls.model_fields if kind in data and data[kind] is None]
        if empty and has_stray_keys:
            raise KeyProblem([empty[0]], "is empty: indent its settings further than its name")
        return data

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if len(self.given()) != 1:
            raise ValueError(
                f"a step is one of {', '.join(type(self).model_fields)}, with its settings "
                "indented below it; start each step with '- '"
            )
        return self


@dataclass(frozen=True)
class Placed:
    """A measurement with its kind, its path in the config, and its conditions.

    `dimmer` is set for a series that plans itself: the levels that it may add. [suns]
    """

    kind: str
    settings: Measurement
    path: KeyPath
    conditions: Conditions
    dimmer: list[float] | None = None


def unrolled(steps: list[Step], outer: Conditions, path: KeyPath = ()) -> Iterator[Placed]:
    """Every measurement in the order in which it is made."""
    for index, step in enumerate(steps):
        kind, settings = step.given()[0]
        here = (*path, "steps", index, kind)
        if isinstance(settings, Measurement):
            yield Placed(kind, settings, here, outer)
            continue
        try:
            rounds = settings.each(outer)
        except ValueError as error:
            raise KeyProblem(here, str(error)) from None
        for conditions in rounds:
            yield from unrolled(settings.steps, conditions, here)
