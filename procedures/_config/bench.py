"""The `bench` section: the instruments and how to reach them."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from .base import AsNumber, Command, KeyProblem, Positive, Seconds, Section, Temperature, Text

ModelName = Annotated[
    Literal["2400", "2401", "2410", "2420", "2425", "2440"], BeforeValidator(lambda name: str(name))
]
BaudRate = Annotated[
    Literal[300, 600, 1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200], AsNumber
]
Terminals = Literal["front", "rear"]
Wires = Annotated[Literal[2, 4], AsNumber]


def _visa_address(address: str) -> str:
    if not re.fullmatch(
        r"(GPIB|ASRL|TCPIP|USB)\S*::(INSTR|SOCKET|RAW)|GPIB\d*::\d+", address, re.I
    ):
        raise ValueError(
            f"'{address}' is no VISA address; write it like GPIB0::24::INSTR, ASRL3::INSTR (COM3), "
            "ASRL/dev/ttyUSB0::INSTR or TCPIP::host::port::SOCKET"
        )
    return address


class Connected(Section):
    """An instrument with a link of its own."""

    address: Annotated[Command, AfterValidator(_visa_address)]
    baud_rate: BaudRate | None = None
    xon_xoff: bool = False


class SourceMeter(Connected):
    """The SourceMeter on the cell."""

    model: ModelName = "2400"
    wires: Wires = 4
    terminals: Terminals = "front"
    off_state: Literal["open", "short", "normal"] = "open"


class Calibrated(Section):
    """A reference cell's calibration."""

    isc_A: Positive
    coefficient_per_K: Annotated[float, Field(ge=-0.01, le=0.01)] = 0.0
    temperature: Temperature = 298.15
    mismatch: Annotated[float, Field(ge=0.2, le=5)] = 1.0


class MeterReference(Calibrated, Connected):
    """A reference cell on a second SourceMeter."""

    kind: Literal["trigger-link"]
    model: ModelName = "2400"
    wires: Wires = 2
    terminals: Terminals = "front"
    trigger_line: Annotated[int, Field(ge=1, le=3)] = 2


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

    @property
    def most_suns(self) -> float:
        return self.maximum / self.per_sun


class ManualSource(Section):
    """The operator sets each level."""

    kind: Literal["manual"]


class Light(Section):
    """The light source, and how long and how closely its level is awaited."""

    source: Annotated[ScpiSource | ManualSource, Field(discriminator="kind")]
    settle_s: Seconds = 1.0
    level_within: Annotated[float, Field(gt=0, le=0.2)] = 0.005
    steady_within: Annotated[float, Field(gt=0, le=0.2)] = 0.002
    steady_timeout_s: Seconds = 120.0


class Bench(Section):
    """All instruments."""

    sourcemeter: SourceMeter
    reference: MeterReference | None = None
    light: Light = Light(source=ManualSource(kind="manual"))
    visa_library: Text | None = None
    retries: Annotated[int, Field(ge=0, le=10)] = 2

    def connections(self) -> dict[tuple[str, ...], Connected]:
        """Each instrument that has a link, by its path in this section."""
        candidates = {
            ("sourcemeter",): self.sourcemeter,
            ("reference",): self.reference,
            ("light", "source"): self.light.source,
        }
        return {path: part for path, part in candidates.items() if isinstance(part, Connected)}

    @model_validator(mode="after")
    def _distinct_addresses(self) -> Self:
        seen: dict[str, str] = {}
        for path, part in self.connections().items():
            name = ".".join(path)
            if (other := seen.setdefault(part.address.upper(), name)) != name:
                raise KeyProblem([*path, "address"], f"is also the address of {other}")
        return self
