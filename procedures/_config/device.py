"""The `device` section: the cell on the bench."""

from typing import Annotated

from pydantic import Field

from .base import Positive, Section, Temperature, Text


class Limits(Section):
    """What the cell may never be given."""

    min_V: Annotated[float, Field(le=0)]
    max_V: Positive
    current_A: Positive


class Device(Section):
    """A cell or module."""

    name: Text
    area_cm2: Positive | None = None
    cells: Annotated[int, Field(ge=1, le=10_000)] = 1
    temperature: Temperature | None = None
    limits: Limits
