"""The `bench` section: the instruments and how to reach them."""

from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import Field, model_validator

from ....instruments.keithley import MODELS
from ....instruments.roles import DataSheet
from ..base import KeyProblem, Section
from .connection import Connected, ModelName, Terminals, Wires
from .light import Light
from .references import Reference
from .sources import ManualSource
from .switches import ManualSwitch, Switch
from .thermostats import Thermostat

if TYPE_CHECKING:
    AnyReference = Reference
    AnyThermostat = Thermostat
    AnySwitch = Switch
else:
    AnyReference = Reference.any_kind()
    AnyThermostat = Thermostat.any_kind()
    AnySwitch = Switch.any_kind()


class SourceMeter(Connected):
    """The SourceMeter on the cell."""

    instrument_name = "sourcemeter"
    serial_terminator = "CR"

    model: ModelName = "2400"
    wires: Wires = 4
    terminals: Terminals = "front"
    off_state: Literal["open", "short", "normal"] = "open"
    self_ending_holds: bool = True

    @property
    def data_sheet(self) -> DataSheet:
        return MODELS[self.model]

    @property
    def other_terminals(self) -> Terminals:
        return "rear" if self.terminals == "front" else "front"


class Bench(Section):
    """All instruments."""

    sourcemeter: SourceMeter
    reference: AnyReference | None = None
    light: Light = Light(source=ManualSource(kind="manual"))
    thermostat: AnyThermostat | None = None
    switch: AnySwitch = ManualSwitch(kind="manual")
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
        names_by_place: dict[tuple[str, str], str] = {}
        for path, part in self.connections().items():
            place = (part.address.upper(), (part.prologix or "").upper())
            if place in names_by_place:
                other = names_by_place[place]
                raise KeyProblem([*path, "address"], f"is also the address of {other}")
            names_by_place[place] = ".".join(path)
        return self

    @model_validator(mode="after")
    def _one_account_of_the_irradiance(self) -> Self:
        if self.reference is not None and self.light.irradiance_uncertainty is not None:
            raise KeyProblem(
                ["light", "irradiance_uncertainty"],
                "is for a bench without a reference cell; give the reference its "
                "calibration_uncertainty, mismatch_uncertainty and non_uniformity",
            )
        return self

    @model_validator(mode="after")
    def _digital_lines_exist(self) -> Self:
        lines = self.switch.digital_lines()
        if self.light.shutter is not None:
            lines.append(self.light.shutter.line)
        model = MODELS[self.sourcemeter.model]
        if lines and not model.has_digital_outputs:
            raise KeyProblem(["sourcemeter", "model"], f"a {model.name} has no digital outputs")
        if len(set(lines)) < len(lines):
            raise KeyProblem(["switch", "lines"], "a digital line is used twice")
        return self
