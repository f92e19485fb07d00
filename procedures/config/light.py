"""The `bench.light` section: a source, and a filter wheel and a shutter in front of it."""

import math
import re
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from .base import AsNumber, Command, FreeForm, KeyProblem, Positive, Seconds, Section, Text
from .connection import BaudRate, Connected

_NEAR_ENOUGH = 1.1
"""Filters must bring a fixed lamp within this factor of a level."""


class ScpiSource(Connected):
    """A source that follows one programmed value, such as an LED on a supply."""

    kind: Literal["scpi"]
    level_command: Command
    on_command: Command
    off_command: Command
    error_query: Command | None = ":SYST:ERR?"
    per_sun: Positive
    maximum: Positive

    @field_validator("level_command")
    @classmethod
    def _has_placeholder(cls, command: str) -> str:
        if command.count("{value}") != 1:
            raise ValueError("must hold {value} once, where the number goes")
        return command


class VeraSolSource(Connected):
    """An Oriel VeraSol LSS-7120."""

    kind: Literal["verasol"]


class ManualSource(Section):
    """The operator sets each level."""

    kind: Literal["manual"]
    max_suns: Positive = 10.0


class FixedSource(Section):
    """A lamp that stays on, and gives `suns` with no filter."""

    kind: Literal["fixed"]
    suns: Positive = 1.0


class PluginSource(Section):
    """A lab's own driver, and the arguments of its class."""

    kind: Literal["plugin"]
    driver: Text
    options: FreeForm = {}
    max_suns: Positive = 1.5

    @field_validator("driver")
    @classmethod
    def _names_a_class(cls, driver: str) -> str:
        if not re.fullmatch(r".+:[A-Za-z_]\w*", driver):
            raise ValueError("write it like my_lamp.py:MyLamp or package.module:MyLamp")
        return driver


class Wheel(Connected):
    """A Thorlabs FW102C, and the transmission of each position in order; 0 is a blank."""

    baud_rate: BaudRate | None = 115200
    transmissions: Annotated[
        list[Annotated[float, Field(ge=0, le=1)]], Field(min_length=1, max_length=12)
    ]

    @field_validator("transmissions")
    @classmethod
    def _lets_light_through(cls, transmissions: list[float]) -> list[float]:
        if not any(transmissions):
            raise ValueError("at least one position must let light through")
        return transmissions


class Shutter(Section):
    """A shutter on a digital line of the SourceMeter. A reset drives the lines high."""

    line: Annotated[Literal[1, 2, 3, 4], AsNumber]
    open_when: Literal["low", "high"] = "low"
    travel_s: Seconds = 0.2


Source = ScpiSource | VeraSolSource | ManualSource | FixedSource | PluginSource


class Light(Section):
    """The light path, and how long and how closely its level is awaited."""

    source: Annotated[Source, Field(discriminator="kind")]
    wheel: Wheel | None = None
    shutter: Shutter | None = None
    settle_s: Seconds = 1.0
    level_within: Annotated[float, Field(gt=0, le=0.2)] = 0.005
    steady_within: Annotated[float, Field(gt=0, le=0.2)] = 0.002
    steady_timeout_s: Seconds = 120.0

    @model_validator(mode="after")
    def _wheel_has_a_known_source(self) -> Self:
        if self.wheel and self.source.kind == "manual":
            raise KeyProblem(["source", "kind"], "behind a wheel, use 'fixed' with the lamp's suns")
        return self

    def objection(self, levels: list[float]) -> str | None:
        """Why these intensities [suns] cannot be set, if they cannot."""
        source, levels = self.source, [suns for suns in levels if suns]
        shares = [share for share in (self.wheel.transmissions if self.wheel else [1.0]) if share]
        if source.kind == "fixed":
            offered = sorted(source.suns * share for share in shares)
            nearest = {
                suns: min(offered, key=lambda level: abs(math.log(level / suns))) for suns in levels
            }
            near = all(
                abs(math.log(found / suns)) < math.log(_NEAR_ENOUGH)
                for suns, found in nearest.items()
            )
            if not near or len(set(nearest.values())) < len(nearest):
                return f"the lamp and its filters give only {', '.join(f'{x:.3g}' for x in offered)} sun"
        elif source.kind == "manual" or source.kind == "plugin":
            if max(levels, default=0) > source.max_suns * max(shares):
                return (
                    f"{max(levels):g} sun is beyond the source's max_suns, {source.max_suns:g} "
                    "(1 is one sun, not 1 %)"
                )
        else:
            least, most = (
                (0.0, source.maximum / source.per_sun) if source.kind == "scpi" else (0.1, 1.0)
            )
            for suns in levels:
                if suns > most * max(shares) * (1 + 1e-9):
                    return f"the light source gives at most {most * max(shares):.3g} sun"
                if not any(
                    least * share <= suns * (1 + 1e-9) <= most * share * (1 + 1e-8)
                    for share in shares
                ):
                    return f"the light source cannot be dimmed to {suns:g} sun; it needs a filter"
        return None
