"""The `steps` section: what is measured, in order."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from .._protocol import check_intensities, check_series_grid, voltage_grid
from .base import KeyProblem, Positive, Seconds, Section

Suns = Annotated[float, Field(gt=0, le=1000)]


class SweepStep(Section):
    """A sweep's voltages and timing. The keys are the parameters of its procedure."""

    start_V: float
    stop_V: float
    step_V: Positive
    nplc: Annotated[float, Field(ge=0.01, le=10)] = 1.0
    delay_s: Annotated[float, Field(ge=0.001, le=999)] = 0.005
    current_range_A: Positive | None = None
    rest_s: Seconds = 2.0

    @model_validator(mode="after")
    def _possible_grid(self) -> Self:
        try:
            voltage_grid(self.start_V, self.stop_V, self.step_V)
        except ValueError as error:
            raise KeyProblem(["step_V"], str(error)) from None
        return self


class LightStep(SweepStep):
    """One lit sweep."""

    suns: Suns = 1.0


class SeriesStep(SweepStep):
    """Sweeps at several intensities."""

    suns: Annotated[list[Suns], Field(max_length=200)]
    repeats: Annotated[int, Field(ge=1, le=100)] = 1
    drift_check: bool = True

    @field_validator("suns")
    @classmethod
    def _enough_intensities(cls, suns: list[float]) -> list[float]:
        check_intensities(suns)
        return suns

    @model_validator(mode="after")
    def _through_zero(self) -> Self:
        try:
            check_series_grid(voltage_grid(self.start_V, self.stop_V, self.step_V))
        except ValueError as error:
            raise KeyProblem(["start_V"], str(error)) from None
        return self


class Step(Section):
    """One item of the list: a single key that names the kind of step."""

    dark: SweepStep | None = None
    light: LightStep | None = None
    series: SeriesStep | None = None

    @model_validator(mode="after")
    def _exactly_one(self) -> Self:
        if sum(settings is not None for _, settings in self) != 1:
            raise ValueError(
                f"a step is one of {', '.join(type(self).model_fields)}, with its settings "
                "indented below it; start each step with '- '"
            )
        return self

    @property
    def chosen(self) -> tuple[str, Section]:
        """The kind of step and its settings."""
        return next((kind, settings) for kind, settings in self if settings is not None)
