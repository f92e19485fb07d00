"""The `bench.light.calibration` section: what a certified cell in the sample's place showed."""

import datetime
import math
from typing import Annotated

from pydantic import Field

from ..base import Section, Share
from .references import Date

Factor = Annotated[float, Field(ge=0.5, le=2)]

_LAMP_LASTS_DAYS = 7
"""A lamp ages, and is moved and knocked. With no reference cell, nothing would show it."""
_REFERENCE_LASTS_DAYS = 90
"""A reference cell is stable, but the lamp's pattern between it and the sample is less so."""
_UNWATCHED_LAMP = 0.01
"""Assumed: how well a lamp that no reference cell watches returns to its level."""


class Calibration(Section):
    """What `diodelab calibrate` found.

    Attributes:
        certified_isc_A: The certified cell's current at one sun.
        uncertainty: That of the certificate and of the readings together.
        level_factor: The light that the cell got, over the level that was asked for.
        source_factor: A programmable lamp is asked for this many times the level.
        reference_isc_A: The bench's reference cell's current when the sample gets one sun.
    """

    date: Date
    certified_isc_A: Annotated[float, Field(gt=0, le=20)]
    uncertainty: Share
    level_factor: Factor = 1.0
    source_factor: Factor = 1.0
    reference_isc_A: Annotated[float, Field(gt=0, le=20)] | None = None

    def age_warning(self) -> str | None:
        days = (datetime.date.today() - self.date).days
        lasts = _LAMP_LASTS_DAYS if self.reference_isc_A is None else _REFERENCE_LASTS_DAYS
        if days <= lasts:
            return None
        return (
            f"The light was calibrated on {self.date}, {days} days ago, and a calibration of this "
            f"bench lasts {lasts}. Run `diodelab calibrate` again."
        )

    def uncertainty_today(self) -> float | None:
        """Of a level, as a fraction. None once the lamp is no better known than without it."""
        if self.reference_isc_A is not None:
            return self.uncertainty
        return None if self.age_warning() else math.hypot(self.uncertainty, _UNWATCHED_LAMP)
