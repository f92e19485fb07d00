"""The `bench.reference` section: the reference cell, and how it is read."""

import datetime
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from .base import AsNumber, Command, Positive, Section, Temperature
from .connection import Connected

ModelName = Annotated[
    Literal["2400", "2401", "2410", "2420", "2425", "2440"], BeforeValidator(lambda name: str(name))
]
Terminals = Literal["front", "rear"]
Wires = Annotated[Literal[2, 4], AsNumber]


def _date(written: object) -> datetime.date:
    try:
        return datetime.date.fromisoformat(str(written))
    except ValueError:
        raise ValueError(f"write a date like 2026-03-31, not '{written}'") from None


class Calibrated(Section):
    """A reference cell's calibration."""

    isc_A: Annotated[float, Field(gt=0, le=20)]
    calibrated_on: Annotated[datetime.date, BeforeValidator(_date)] | None = None
    coefficient_per_K: Annotated[float, Field(ge=-0.01, le=0.01)] = 0.0
    temperature: Temperature = 298.15
    mismatch: Annotated[float, Field(ge=0.2, le=5)] = 1.0


class MeterReference(Calibrated, Connected):
    """On a second SourceMeter: read at every point over the trigger link, or around each sweep."""

    kind: Literal["trigger-link", "unlinked"]
    model: ModelName = "2400"
    wires: Wires = 2
    terminals: Terminals = "front"
    trigger_line: Annotated[int, Field(ge=1, le=3)] = 2


class TerminalsReference(Calibrated):
    """On the terminals of the only SourceMeter that the cell does not use."""

    kind: Literal["other-terminals"]
    wires: Wires = 2


class ShuntReference(Calibrated, Connected):
    """Across a shunt, with a voltmeter that answers `query` in volts."""

    kind: Literal["shunt"]
    shunt_ohm: Positive
    query: Command = ":MEAS:VOLT:DC?"


Reference = Annotated[
    MeterReference | TerminalsReference | ShuntReference, Field(discriminator="kind")
]
