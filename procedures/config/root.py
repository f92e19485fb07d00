"""A whole config, and the checks that need more than one of its sections."""

import inspect
from itertools import islice
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from ...analysis.fitting import check_constraints
from ...analysis.methods import METHODS
from ...instruments.keithley import MODELS
from .base import FreeForm, KeyProblem, Section, nearest
from .bench import Bench
from .device import Device
from .simulation import Simulation
from .steps import Conditions, Placed, Step, unrolled

_MOST_FILES = 10_000
_HOT_K = 373.2
_NEED_CLOSE_INTENSITIES = {"joint", "collection", "stepwise", "converted-dark", "shifting"}


class AnalysisSettings(Section):
    """The methods to run (all, if none is named) and keyword arguments for each."""

    methods: list[str] | None = None
    options: dict[str, FreeForm] = {}

    @model_validator(mode="after")
    def _known_methods(self) -> Self:
        named = [(("methods", i), name) for i, name in enumerate(self.methods or ())]
        for path, name in [*named, *((("options", name), name) for name in self.options)]:
            if name not in METHODS:
                raise KeyProblem(path, f"'{name}' is not a method; {nearest(name, METHODS)}")
        for name, options in self.options.items():
            for key, value in options.items():
                try:
                    _check_option(name, key, value)
                except ValueError as error:
                    raise KeyProblem(("options", name, key), str(error)) from None
        return self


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
        check_constraints(2 if method in ("two-diode", "joint") else 1, **{key: value})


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
        counts = (len(p.settings.levels()) * getattr(p.settings, "repeats", 1) for p in found)
        if sum(counts) > _MOST_FILES:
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
        for limits in (placed.conditions.device.limits for placed in self.measurements()):
            for key, volts, amps in (
                ("max_V", limits.max_V, model.current_ranges[0]),
                ("min_V", -limits.min_V, model.current_ranges[0]),
                ("current_A", max(limits.max_V, -limits.min_V), limits.current_A),
            ):
                if objection := model.objection(volts, amps):
                    raise KeyProblem(("device", "limits", key), objection)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        self.check_model(self.bench.sourcemeter.model)
        measurements = self.measurements()
        for placed in measurements:
            _check_limits(placed)
            _check_equipment(placed, self.bench)
        listed = {
            p.conditions.device.name: p.conditions.channel
            for p in measurements
            if p.conditions.channel is not None
        }
        if listed and (bare := [p for p in measurements if p.conditions.channel is None]):
            raise KeyProblem(
                bare[0].path, "is outside each_device, so it is not known which cell it measures"
            )
        if self.bench.switch.kind != "manual" and len(set(listed.values())) < len(listed):
            raise KeyProblem(["steps"], "two devices have the same channel")
        return self


def _check_limits(placed: Placed) -> None:
    device, kelvin = placed.conditions.device, placed.conditions.temperature_K
    limits = device.limits
    for key, volts in placed.settings.voltages().items():
        if not limits.min_V <= volts <= limits.max_V:
            raise KeyProblem(
                (*placed.path, key),
                f"{volts:g} V is outside the limits of {device.name}, "
                f"{limits.min_V:g} V to {limits.max_V:g} V",
            )
    if kelvin and limits.max_temperature and kelvin > limits.max_temperature:
        raise KeyProblem(
            placed.path,
            f"{kelvin:g} K is above the limit of {device.name}, {limits.max_temperature:g} K",
        )
    if kelvin and not limits.max_temperature and kelvin > _HOT_K:
        raise KeyProblem(
            placed.path,
            f"{kelvin:g} K is {kelvin - 273.15:.0f} °C; to go above 100 °C, set limits.max_temperature",
        )


def _check_equipment(placed: Placed, bench: Bench) -> None:
    if objection := bench.light.objection(placed.settings.levels()):
        raise KeyProblem((*placed.path, "suns"), objection)
    kelvin, stage = placed.conditions.temperature_K, bench.thermostat
    if kelvin and stage is None:
        raise KeyProblem(
            ["bench", "thermostat"],
            "is missing; each_temperature needs one, if only {kind: manual}",
        )
    if kelvin and stage and stage.kind == "keithley-2510" and not 223.15 <= kelvin <= 498.15:
        raise KeyProblem(
            placed.path, f"{kelvin:g} K is beyond a 2510, which covers −50 °C to 225 °C"
        )
    name, channel, switch = placed.conditions.device.name, placed.conditions.channel, bench.switch
    if channel == "" and switch.kind != "manual":
        raise KeyProblem(placed.path, f"the device {name} needs a channel for the switch")
    if (
        channel
        and switch.kind == "digital"
        and channel not in map(str, range(2 ** len(switch.lines)))
    ):
        raise KeyProblem(
            placed.path,
            f"the channel of {name} must be a number from 0 to {2 ** len(switch.lines) - 1}",
        )
