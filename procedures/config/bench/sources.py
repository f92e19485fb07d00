"""The kinds of `bench.light.source`, and the levels that each can give."""

import math
import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from ....instruments.light import VeraSol
from ..base import Command, FreeForm, Positive, Text
from .connection import Connected
from .roles import Role

_NEAR_ENOUGH = 1.1
"""Filters must bring a fixed lamp within this factor of a level; they come in coarse steps."""
_ROUNDING = 1e-9
"""A level right at the end of a lamp's span must not be refused for its last digit."""


class Source(Role):
    """A light source."""

    def objection(self, levels: list[float], transmissions: list[float]) -> str | None:
        """Why these levels [suns] cannot be set through these filters, if they cannot.

        Neither list is empty, and neither holds a 0.
        """
        raise NotImplementedError

    def steps_suns(self) -> list[float] | None:
        """Its levels, if it has only a few; None if it can be set finely."""
        return None


class ProgrammedSource(Source, Connected):
    """A source that is set over a link, to any level within a span."""

    instrument_name = "light source"

    def span_suns(self) -> tuple[float, float]:
        """The dimmest and the brightest that it shines with no filter."""
        raise NotImplementedError

    def objection(self, levels: list[float], transmissions: list[float]) -> str | None:
        least, most = self.span_suns()
        brightest = most * max(transmissions)
        spans = [
            (least * share / (1 + _ROUNDING), most * share * (1 + _ROUNDING))
            for share in transmissions
        ]
        for suns in levels:
            if suns > brightest * (1 + _ROUNDING):
                return f"the light source gives at most {brightest:.3g} sun"
            if not any(low <= suns <= high for low, high in spans):
                return f"the light source cannot be dimmed to {suns:g} sun; it needs a filter"
        return None


class ScpiSource(ProgrammedSource):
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

    def span_suns(self) -> tuple[float, float]:
        return 0.0, self.maximum / self.per_sun


class VeraSolSource(ProgrammedSource):
    """An Oriel VeraSol LSS-7120."""

    kind: Literal["verasol"]

    def span_suns(self) -> tuple[float, float]:
        return VeraSol.least_suns, VeraSol.most_suns


class ManualSource(Source):
    """The operator sets each level. `filters` are transmissions by name, for a lamp at one sun."""

    kind: Literal["manual"]
    max_suns: Positive = 10.0
    filters: Annotated[dict[Text, Annotated[float, Field(gt=0, lt=1)]], Field(max_length=30)] = {}

    def steps_suns(self) -> list[float] | None:
        return [1.0, *self.filters.values()] if self.filters else None

    def objection(self, levels: list[float], transmissions: list[float]) -> str | None:
        return _beyond_max_suns(self.max_suns, levels, transmissions)


class FixedSource(Source):
    """A lamp that stays on, and gives `suns` with no filter."""

    kind: Literal["fixed"]
    suns: Positive = 1.0

    def steps_suns(self) -> list[float] | None:
        return [self.suns]

    def objection(self, levels: list[float], transmissions: list[float]) -> str | None:
        """Each different level needs a filter of its own that comes near it."""
        offered = sorted(self.suns * share for share in transmissions)
        taken = set()
        for suns in set(levels):
            misses = {level: abs(math.log(level / suns)) for level in offered}
            nearest = min(misses, key=lambda level: misses[level])
            if misses[nearest] >= math.log(_NEAR_ENOUGH) or nearest in taken:
                listed = ", ".join(f"{level:.3g}" for level in offered)
                return f"the lamp and its filters give only {listed} sun"
            taken.add(nearest)
        return None


class PluginSource(Source):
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

    def objection(self, levels: list[float], transmissions: list[float]) -> str | None:
        return _beyond_max_suns(self.max_suns, levels, transmissions)


def _beyond_max_suns(
    max_suns: float, levels: list[float], transmissions: list[float]
) -> str | None:
    """Of a source whose span is unknown, only a slip such as 85 for 0.85 can be caught."""
    if max(levels) <= max_suns * max(transmissions):
        return None
    return (
        f"{max(levels):g} sun is beyond the source's max_suns, {max_suns:g} (1 is one sun, not 1 %)"
    )
