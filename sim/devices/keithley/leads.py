"""Mistakes in the four leads between a SourceMeter and its load."""

from typing import Literal

from ...world import Load


class Leads:
    """A load as the terminals see it.

    Args:
        load: What hangs on the leads.
        reversed: HI is on its negative contact, with its sense lead.
        sense: Whether the sense leads are right, one is loose, or each is on the other's contact.
    """

    def __init__(
        self,
        load: Load,
        reversed: bool = False,
        sense: Literal["right", "loose", "swapped"] = "right",
    ) -> None:
        self.load, self.sense = load, sense
        self._sign = -1 if reversed else 1

    @property
    def sense_connected(self) -> bool:
        return self.sense != "loose" and self.load.sense_connected

    def current(self, voltage: float, time: float, four_wire: bool) -> float:
        return self._sign * self.load.current(self._sign * voltage, time, four_wire)

    def hold(self, voltage: float | None, time: float) -> None:
        self.load.hold(None if voltage is None else self._sign * voltage, time)


def sense_gain(load: Load, four_wire: bool) -> int:
    """What the instrument senses of each volt on the load: 1, 0 or −1."""
    if not four_wire:
        return 1
    if not load.sense_connected:
        return 0
    return -1 if isinstance(load, Leads) and load.sense == "swapped" else 1
