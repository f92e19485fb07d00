"""The `bench.light` section: a source, and a filter wheel and a shutter in front of it."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from ..base import KeyProblem, Seconds, Section, Share, Text
from .calibration import Calibration
from .connection import BaudRate, Connected, DigitalLine
from .sources import ManualSource, Source

if TYPE_CHECKING:
    AnySource = Source
else:
    AnySource = Source.any_kind()

Transmission = Annotated[float, Field(ge=0, le=1)]
Tolerance = Annotated[float, Field(gt=0, le=0.2)]


class Wheel(Connected):
    """A Thorlabs FW102C, and the transmission of each position in order; 0 is a blank."""

    instrument_name = "filter wheel"
    serial_terminator = "CR"

    baud_rate: BaudRate | None = 115200
    transmissions: Annotated[list[Transmission], Field(min_length=1, max_length=12)]
    names: list[Text] = []

    @field_validator("transmissions")
    @classmethod
    def _lets_light_through(cls, transmissions: list[float]) -> list[float]:
        if not any(transmissions):
            raise ValueError("at least one position must let light through")
        return transmissions

    @model_validator(mode="after")
    def _a_name_for_each(self) -> Self:
        if self.names and len(self.names) != len(self.transmissions):
            raise KeyProblem(
                ["names"], f"give one for each of the {len(self.transmissions)} transmissions"
            )
        return self


class Shutter(Section):
    """A shutter on a digital line of the SourceMeter. A reset drives the lines high."""

    line: DigitalLine
    open_when: Literal["low", "high"] = "low"
    travel_s: Seconds = 0.2


class Light(Section):
    """The light path, and how long and how closely its level is awaited."""

    source: AnySource
    wheel: Wheel | None = None
    shutter: Shutter | None = None
    settle_s: Seconds = 1.0
    level_within: Tolerance = 0.005
    steady_within: Tolerance = 0.002
    steady_timeout_s: Seconds = 120.0
    irradiance_uncertainty: Share | None = None
    calibration: Calibration | None = None

    @model_validator(mode="after")
    def _wheel_has_a_known_source(self) -> Self:
        if self.wheel is not None and isinstance(self.source, ManualSource):
            raise KeyProblem(["source", "kind"], "behind a wheel, use 'fixed' with the lamp's suns")
        return self

    def offered_suns(self) -> list[float] | None:
        """The levels that the lamp and its filters give, brightest first.

        None if the lamp can be set finely; `objection` then tells how far.
        """
        steps = self.source.steps_suns()
        if steps is None:
            return None
        shares = [1.0] if self.wheel is None else self.wheel.transmissions
        return sorted({suns * share for suns in steps for share in shares if share}, reverse=True)

    def objection(self, levels: list[float]) -> str | None:
        """Why these intensities [suns] cannot be set, if they cannot."""
        lit_levels = [suns for suns in levels if suns > 0]
        if not lit_levels:
            return None
        if self.wheel is None:
            return self.source.objection(lit_levels, [1.0])
        filters = [share for share in self.wheel.transmissions if share > 0]
        return self.source.objection(lit_levels, filters)
