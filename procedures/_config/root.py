"""A whole config, and the checks that need more than one of its sections."""

import inspect
from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, TypeAdapter, ValidationError, model_validator

from ...analysis._fitting.problem import check_constraints
from ...analysis._methods import METHODS
from ...instruments._keithley_models import MODELS
from .base import FreeForm, KeyProblem, Section, nearest
from .bench import Bench
from .device import Device
from .simulation import Simulation
from .steps import Step, SweepStep

Path = tuple[str | int, ...]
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

    def measurements(self) -> Iterator[tuple[Path, Section]]:
        """The settings of every step, with their path in the config."""
        for index, step in enumerate(self.steps):
            kind, settings = step.chosen
            yield ("steps", index, kind), settings

    @property
    def most_suns(self) -> float:
        """The brightest level of any step."""
        return max((max(_levels(settings)) for _, settings in self.measurements()), default=0.0)

    @property
    def wants_collection(self) -> bool:
        """Whether a method that needs close intensities is to run."""
        methods = set(self.analysis.methods or _NEED_CLOSE_INTENSITIES)
        return bool(methods & _NEED_CLOSE_INTENSITIES)

    def check_model(self, name: str) -> None:
        """Raise KeyProblem unless a SourceMeter of this model can cover the device's limits."""
        limits, model = self.device.limits, MODELS[name]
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
        for path, settings in self.measurements():
            if isinstance(settings, SweepStep):
                _check_sweep(path, settings, self.device)
            if objection := self.bench.light.objection(_levels(settings)):
                raise KeyProblem((*path, "suns"), objection)
        return self


def _levels(settings: Section) -> list[float]:
    suns = getattr(settings, "suns", 0.0)
    return suns if isinstance(suns, list) else [suns]


def _check_sweep(path: Path, step: SweepStep, device: Device) -> None:
    limits = device.limits
    for key in ("start_V", "stop_V"):
        if not limits.min_V <= (volts := getattr(step, key)) <= limits.max_V:
            raise KeyProblem(
                (*path, key),
                f"{volts:g} V is outside the limits of {device.name}, "
                f"{limits.min_V:g} V to {limits.max_V:g} V",
            )
