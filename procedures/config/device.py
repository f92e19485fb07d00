"""The `device` section: the cell on the bench."""

import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from .base import (
    Kelvins,
    NotPositiveOrAuto,
    Positive,
    PositiveOrAuto,
    Section,
    Share,
    Temperature,
    Text,
    is_auto,
)
from .names import MOST_DEVICES, channels_from, names_in


def valid_channel(written: object) -> str:
    # It goes into an instrument's command, where a semicolon would start another.
    text = str(written)
    if not re.fullmatch(r"[A-Za-z0-9,!:_-]{0,40}", text):
        raise ValueError("a channel is made of letters, digits and , ! : _ -")
    return text


class Limits(Section):
    """What the cell may never be given. `auto` may stand for one number, or for all three."""

    min_V: NotPositiveOrAuto
    max_V: PositiveOrAuto
    current_A: PositiveOrAuto
    max_temperature: Temperature | None = None

    @model_validator(mode="before")
    @classmethod
    def _all_auto(cls, data: Any) -> Any:
        if isinstance(data, str) and data.lower() == "auto":
            return dict.fromkeys(("min_V", "max_V", "current_A"), "auto")
        return data

    def describe(self) -> str:
        if all(map(is_auto, (self.min_V, self.max_V, self.current_A))):
            return "auto, from the cell's Isc and Voc"

        def shown(value: float, unit: str) -> str:
            return "auto" if is_auto(value) else f"{value:g}{unit}"

        return (
            f"{shown(self.min_V, '')} to {shown(self.max_V, ' V')}, {shown(self.current_A, ' A')}"
        )


class Device(Section):
    """A cell or module."""

    name: Text
    area_cm2: Positive | None = None
    cells: Annotated[int, Field(ge=1, le=10_000)] = 1
    temperature: Temperature | None = None
    limits: Limits
    area_uncertainty: Share | None = None
    temperature_uncertainty_K: Kelvins | None = None


class ListedDevice(Section):
    """One of several cells. What it does not state is as in the `device` section."""

    name: Text
    area_cm2: Positive | None = None
    limits: Limits | None = None
    channel: Annotated[str, BeforeValidator(valid_channel)] = ""
    group: Text | None = None

    def based_on(self, device: Device) -> Device:
        changes = {"name": self.name, "area_cm2": self.area_cm2, "limits": self.limits}
        stated = {key: value for key, value in changes.items() if value is not None}
        return device.model_copy(update=stated)


def _names_as_devices(written: Any) -> Any:
    """A plain name stands for a device, and a line of names for the whole list."""
    if isinstance(written, str):
        written = written.replace(",", " ").split()
    if not isinstance(written, list):
        return written
    return [{"name": one} if isinstance(one, str) else one for one in written]


def _ranges_counted_through(devices: list[ListedDevice]) -> list[ListedDevice]:
    found = []
    for listed in devices:
        names = names_in(listed.name)
        for name, channel in zip(names, channels_from(listed.channel, len(names)), strict=True):
            found.append(listed.model_copy(update={"name": name, "channel": channel}))
    if len(found) > MOST_DEVICES:
        raise ValueError(f"they come to more than {MOST_DEVICES} devices")
    return found


ListedDevices = Annotated[
    list[ListedDevice],
    Field(min_length=1, max_length=MOST_DEVICES),
    BeforeValidator(_names_as_devices),
    AfterValidator(_ranges_counted_through),
]
