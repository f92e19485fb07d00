"""A whole config, and the checks that need more than one of its sections."""

import inspect
from dataclasses import replace
from itertools import islice
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from ...analysis.fitting import check_constraints
from ...analysis.methods import METHODS
from ...instruments.keithley import MODELS
from .auto import fitted, needs_survey, survey_suns
from .base import FreeForm, KeyPath, KeyProblem, Section, nearest
from .bench import Bench
from .device import Device
from .series_levels import series_levels
from .simulation import Simulation
from .steps import PLANNING_KEYS, Conditions, Placed, SeriesStep, Step, unrolled

_MOST_FILES = 10_000
"""Loops multiply; a run of more measurements than this is a slip."""
_ZERO_CELSIUS_K = 273.15
_HOT_K = 373.2
"""Just over 100 °C. More is likely 298C written for 298K, so it needs a stated limit."""
_NEED_CLOSE_INTENSITIES = {"joint", "collection", "stepwise", "converted-dark", "shifting"}


class AnalysisSettings(Section):
    """The methods to run (all, if none is named) and keyword arguments for each."""

    methods: list[str] | None = None
    options: dict[str, FreeForm] = {}

    @model_validator(mode="after")
    def _known_methods(self) -> Self:
        for index, name in enumerate(self.methods or []):
            _check_method(name, ("methods", index))
        for name in self.options:
            _check_method(name, ("options", name))
        for name, options in self.options.items():
            for key, value in options.items():
                try:
                    _check_option(name, key, value)
                except ValueError as error:
                    raise KeyProblem(("options", name, key), str(error)) from None
        return self


def _check_method(name: str, path: KeyPath) -> None:
    if name not in METHODS:
        raise KeyProblem(path, f"'{name}' is not a method; {nearest(name, METHODS)}")


def _check_option(method: str, key: str, value: Any) -> None:
    parameters = inspect.signature(METHODS[method].function).parameters.values()
    known = {p.name: p.annotation for p in parameters if p.kind == p.KEYWORD_ONLY}
    if key not in known:
        raise ValueError(f"unknown key; {nearest(key, known) if known else 'it has no options'}")
    try:
        TypeAdapter(known[key]).validate_python(value)
    except ValidationError as error:
        raise ValueError(error.errors()[0]["msg"].lower()) from None
    if key in ("fixed", "bounds"):
        diodes = 2 if method in ("cell-model", "two-diode", "joint") else 1
        check_constraints(diodes, **{key: value})


class Config(Section):
    """Everything that a run needs. `load_config` reads one from YAML."""

    device: Device
    bench: Bench
    steps: Annotated[list[Step], Field(min_length=1, max_length=1000)]
    analysis: AnalysisSettings = AnalysisSettings()
    simulation: Simulation = Simulation()

    def measurements(self) -> list[Placed]:
        """Every measurement in order, with the loops unrolled."""
        found = list(islice(unrolled(self.steps, Conditions(self.device)), _MOST_FILES + 1))
        found = [_with_levels(placed, self.bench) for placed in found]
        if sum(placed.settings.count() for placed in found) > _MOST_FILES:
            raise KeyProblem(["steps"], f"they come to more than {_MOST_FILES:,} measurements")
        return found

    @property
    def most_suns(self) -> float:
        """The brightest level of any step."""
        return max(max(placed.settings.levels()) for placed in self.measurements())

    @property
    def wants_collection(self) -> bool:
        """Whether a method that needs close intensities is to run."""
        methods = set(self.analysis.methods or _NEED_CLOSE_INTENSITIES)
        return bool(methods & _NEED_CLOSE_INTENSITIES)

    def check_model(self, name: str) -> None:
        """Raise KeyProblem unless a SourceMeter of this model can cover the device's limits."""
        model = MODELS[name]
        least_A = model.current_ranges[0]
        for placed in self.measurements():
            limits = placed.conditions.device.limits
            # An `auto` is nan, which exceeds nothing: it is chosen within the model's reach.
            # Each voltage is tried alone first, so that the message names the key at fault.
            demands = {
                "max_V": (limits.max_V, least_A),
                "min_V": (-limits.min_V, least_A),
                "current_A": (max(limits.max_V, -limits.min_V), limits.current_A),
            }
            for key, (volts, amps) in demands.items():
                if objection := model.objection(volts, amps):
                    raise KeyProblem(("device", "limits", key), objection)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        self.check_model(self.bench.sourcemeter.model)
        measurements = self.measurements()
        for placed in measurements:
            _check_limits(placed)
            _check_equipment(placed, self.bench)
        _check_cells_are_told_apart(measurements, self.bench)
        _check_auto_values(measurements, self.bench)
        return self


def _with_levels(placed: Placed, bench: Bench) -> Placed:
    """A series with `suns: auto` gets the levels that this bench's light gives."""
    if not isinstance(placed.settings, SeriesStep) or placed.settings.suns != "auto":
        return placed
    try:
        close, dimmer = series_levels(bench.light)
    except ValueError as error:
        raise KeyProblem((*placed.path, "suns"), str(error)) from None
    settings = placed.settings.model_copy(update={"suns": close})
    return replace(placed, settings=settings, dimmer=dimmer)


def _check_limits(placed: Placed) -> None:
    device, kelvin = placed.conditions.device, placed.conditions.temperature_K
    limits = device.limits
    for key, volts in placed.settings.voltages().items():
        if volts < limits.min_V or volts > limits.max_V:
            raise KeyProblem(
                (*placed.path, key),
                f"{volts:g} V is outside the limits of {device.name}, "
                f"{limits.min_V:g} V to {limits.max_V:g} V".replace("nan V", "auto"),
            )
    if kelvin is None:
        return
    if limits.max_temperature is None:
        if kelvin > _HOT_K:
            raise KeyProblem(
                placed.path,
                f"{kelvin:g} K is {kelvin - _ZERO_CELSIUS_K:.0f} °C; to go above 100 °C, "
                "set limits.max_temperature",
            )
    elif kelvin > limits.max_temperature:
        raise KeyProblem(
            placed.path,
            f"{kelvin:g} K is above the limit of {device.name}, {limits.max_temperature:g} K",
        )


def _check_equipment(placed: Placed, bench: Bench) -> None:
    """Ask the settings of each instrument whether it can do its part."""
    conditions = placed.conditions
    if objection := bench.light.objection(placed.settings.levels()):
        raise KeyProblem((*placed.path, "suns"), objection)
    if conditions.temperature_K is not None:
        if bench.thermostat is None:
            raise KeyProblem(
                ["bench", "thermostat"],
                "is missing; each_temperature needs one, if only {kind: manual}",
            )
        if objection := bench.thermostat.objection(conditions.temperature_K):
            raise KeyProblem(placed.path, objection)
    if conditions.channel is not None:
        objection = bench.switch.objection(conditions.device.name, conditions.channel)
        if objection:
            raise KeyProblem(placed.path, objection)


def _check_auto_values(measurements: list[Placed], bench: Bench) -> None:
    """They need light, and must go with the numbers that are stated beside them."""
    for placed in {each.path: each for each in measurements if needs_survey(each)}.values():
        of_cell = [each for each in measurements if each.conditions == placed.conditions]
        if objection := bench.light.objection([survey_suns(of_cell)]):
            raise KeyProblem(placed.path, f"auto values are found in the light, but {objection}")
        model = MODELS[bench.sourcemeter.model]
        for key, volts in placed.settings.voltages().items():
            if objection := model.objection(abs(volts), model.current_ranges[0]):
                raise KeyProblem((*placed.path, key), f"{objection}; voltages are in V, not mV")
        settings = fitted(placed).settings
        # A series has its close levels by now, and a list of levels goes with no target.
        keys = settings.model_dump(exclude=set(PLANNING_KEYS))
        try:
            type(settings).model_validate(keys)
        except ValidationError as error:
            reason = error.errors()[0]["msg"].removeprefix("Value error, ")
            raise KeyProblem(
                placed.path, f"with the auto values of a typical cell, {reason}"
            ) from None


def _check_cells_are_told_apart(measurements: list[Placed], bench: Bench) -> None:
    conditions = [placed.conditions for placed in measurements]
    channels = {each.device.name: each.channel for each in conditions if each.channel is not None}
    if not channels:
        return
    for placed in measurements:
        if placed.conditions.channel is None:
            raise KeyProblem(
                placed.path, "is outside each_device, so it is not known which cell it measures"
            )
    if bench.switch.automatic and len(set(channels.values())) < len(channels):
        raise KeyProblem(["steps"], "two devices have the same channel")
