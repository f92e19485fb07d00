"""The `bench` section: the instruments and how to reach them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from ...instruments.keithley import MODELS
from ...instruments.roles import DataSheet
from .base import KeyProblem, Section
from .connection import Connected
from .light import Light, ManualSource
from .reference import ModelName, Reference, Terminals, Wires
from .stage import ByHand, Switch, Thermostat


class SourceMeter(Connected):
    """The SourceMeter on the cell."""

    model: ModelName = "2400"
    wires: Wires = 4
    terminals: Terminals = "front"
    off_state: Literal["open", "short", "normal"] = "open"

    @property
    def data_sheet(self) -> DataSheet:
        return MODELS[self.model]

    @property
    def other_terminals(self) -> Terminals:
        return "rear" if self.terminals == "front" else "front"


class Bench(Section):
    """All instruments."""

    sourcemeter: SourceMeter
    reference: Reference | None = None
    light: Light = Light(source=ManualSource(kind="manual"))
    thermostat: Thermostat | None = None
    switch: Switch = ByHand(kind="manual")
    # Not a path: opening a config must not load a library that it names.
    visa_library: Literal["@py", "@ivi"] | None = None
    retries: Annotated[int, Field(ge=0, le=10)] = 2
    check_cell: bool = True

    def connections(self) -> dict[tuple[str, ...], Connected]:
        """Each instrument that has a link, by its path in this section."""
        candidates = {
            ("sourcemeter",): self.sourcemeter,
            ("reference",): self.reference,
            ("light", "source"): self.light.source,
            ("light", "wheel"): self.light.wheel,
            ("thermostat",): self.thermostat,
            ("switch",): self.switch,
        }
        return {path: part for path, part in candidates.items() if isinstance(part, Connected)}

    @model_validator(mode="after")
    def _distinct_addresses(self) -> Self:
        seen: dict[tuple[str, str], str] = {}
        for path, part in self.connections().items():
            name, place = ".".join(path), (part.address.upper(), (part.prologix or "").upper())
            if (other := seen.setdefault(place, name)) != name:
                raise KeyProblem([*path, "address"], f"is also the address of {other}")
        return self

    @model_validator(mode="after")
    def _digital_lines_exist(self) -> Self:
        lines = [self.light.shutter.line] if self.light.shutter else []
        lines += self.switch.lines if self.switch.kind == "digital" else []
        if lines and self.sourcemeter.model == "2401":
            raise KeyProblem(["sourcemeter", "model"], "a 2401 has no digital outputs")
        if len(set(lines)) < len(lines):
            raise KeyProblem(["switch", "lines"], "a digital line is used twice")
        return self
