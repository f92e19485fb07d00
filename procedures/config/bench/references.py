"""The kinds of `bench.reference`: the reference cell, and how it is read."""

import datetime
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from ..base import Command, Positive, Share, Temperature
from .connection import Connected, ModelName, Terminals, Wires
from .roles import Role


def _date(written: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(written))
    except ValueError:
        raise ValueError(f"write a date like 2026-03-31, not '{written}'") from None


Date = Annotated[datetime.date, BeforeValidator(_date)]


class Reference(Role):
    """A reference cell's calibration."""

    isc_A: Annotated[float, Field(gt=0, le=20)]
    calibrated_on: Date | None = None
    coefficient_per_K: Annotated[float, Field(ge=-0.01, le=0.01)] = 0.0
    temperature: Temperature = 298.15
    mismatch: Annotated[float, Field(ge=0.2, le=5)] = 1.0
    calibration_uncertainty: Share | None = None
    mismatch_uncertainty: Share | None = None
    non_uniformity: Share | None = None


class MeterReference(Reference, Connected):
    """On a second SourceMeter."""

    instrument_name = "reference"
    serial_terminator = "CR"

    kind: Any  # each subclass has its own
    model: ModelName = "2400"
    wires: Wires = 2
    terminals: Terminals = "front"
    trigger_line: Annotated[int, Field(ge=1, le=3)] = 2


class LinkedReference(MeterReference):
    """Read at every point, over the trigger link."""

    kind: Literal["trigger-link"]


class UnlinkedReference(MeterReference):
    """Read before and after each sweep."""

    kind: Literal["unlinked"]


class TerminalsReference(Reference):
    """On the terminals of the only SourceMeter that the cell does not use."""

    kind: Literal["other-terminals"]
    wires: Wires = 2


class ShuntReference(Reference, Connected):
    """Across a shunt, with a voltmeter that answers `query` in volts."""

    instrument_name = "reference"

    kind: Literal["shunt"]
    shunt_ohm: Positive
    query: Command = ":MEAS:VOLT:DC?"
