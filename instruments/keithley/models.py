"""The data sheets of the 2400 series: ranges, limits, timing (User's Manual Rev. K, sections 3 and 6)."""

from typing import NamedTuple

OVERRANGE = 1.05  # a range reaches this far beyond its name
MOST_POINTS = 2500
BYTES_PER_POINT = 4 * 14  # four numbers in a reply, each with its comma
_BYTES_PER_LEVEL = 5  # in the list that is sent, typically
_SETUP_BYTES = 900
_TYPICAL_RANGE_CHANGE_S = 0.05
_CURRENT_OFFSETS_A = {
    1e-6: 300e-12,
    1e-5: 700e-12,
    1e-4: 6e-9,
    1e-3: 60e-9,
    1e-2: 600e-9,
    0.02: 1.2e-6,
    0.1: 6e-6,
    1: 570e-6,
    3: 1.71e-3,
    5: 3.42e-3,
}
"""The most by which each range may be off, from 1 PLC up."""


def point_time(nplc: float, delay_s: float, mains_Hz: float = 50) -> float:
    """One reading of V and I with autozero on a fixed range (manual, appendix A). [s]"""
    return delay_s + 4 * (nplc / mains_Hz + 185e-6) + 2.3e-3


class KeithleyModel(NamedTuple):
    """Nominal ranges [V, A]. Above `corner_V` the current is limited to the range `corner_A`."""

    name: str
    voltage_ranges: tuple[float, ...]
    current_ranges: tuple[float, ...]
    corner_V: float
    corner_A: float
    overvoltage_steps_V: tuple[float, ...]
    has_digital_outputs: bool = True

    @property
    def max_voltage(self) -> float:
        return round(self.voltage_ranges[-1] * OVERRANGE, 9)

    @property
    def max_current(self) -> float:
        return round(self.current_ranges[-1] * OVERRANGE, 9)

    def overvoltage_limit(self, volts: float) -> float:
        """The lowest step of the overvoltage limit that allows this voltage, or else the top. [V]"""
        return next((step for step in self.overvoltage_steps_V if step >= volts), self.max_voltage)

    def most_current(self, volts: float) -> float:
        """The largest current limit with which it reaches this voltage [V]. [A]"""
        if volts > self.corner_V * OVERRANGE:
            return round(self.corner_A * OVERRANGE, 9)
        return self.max_current

    def objection(self, volts: float, amps: float) -> str | None:
        """Why the model cannot reach this voltage [V] with this current limit [A], if it cannot."""
        least = self.current_ranges[0] / 1000
        if volts > self.max_voltage:
            return f"{volts:g} V is beyond the {self.max_voltage:g} V of a {self.name}"
        if amps > self.max_current:
            return f"{amps:g} A is beyond the {self.max_current:g} A of a {self.name}"
        if amps < least * 0.999:  # the limit itself must pass, however it was rounded
            return f"{amps:g} A is below the least current limit of a {self.name}, {least:g} A"
        if volts > self.corner_V * OVERRANGE and amps > round(self.corner_A * OVERRANGE, 9):
            return (
                f"above {self.corner_V * OVERRANGE:g} V a {self.name} allows at most "
                f"{self.corner_A * OVERRANGE:g} A, not {amps:g} A"
            )
        return None

    def point_time(self, nplc: float, delay_s: float, mains_Hz: float = 50) -> float:
        """How long one point of a sweep takes on a fixed range. [s]"""
        return point_time(nplc, delay_s, mains_Hz)

    def range_change_time(self, nplc: float, delay_s: float) -> float:
        """What one change of range typically adds to a sweep: it repeats the point. [s]"""
        return point_time(nplc, delay_s) + _TYPICAL_RANGE_CHANGE_S

    def current_range(self, amps: float) -> float:
        """The smallest range that holds this current, or else the largest. [A]"""
        return _holding(self.current_ranges, amps)

    def voltage_range(self, volts: float) -> float:
        """The smallest range that holds this voltage, or else the largest. [V]"""
        return _holding(self.voltage_ranges, volts)

    def current_offset(self, amps: float, nplc: float = 1.0) -> float:
        """The offset error [A] of the range that holds this current [A]."""
        size = self.current_range(amps)
        if nplc >= 1:
            return _CURRENT_OFFSETS_A[size]
        # The data sheet gives 0.1 and 0.01 PLC; between them the worse one holds.
        share_added = (5e-5 if nplc >= 0.1 else 5e-4) * (10 if size == 1 else 1)
        return _CURRENT_OFFSETS_A[size] + share_added * size

    def sweep_bytes(self, points: int) -> int:
        """About how many bytes cross the link to set a sweep up and to fetch its readings."""
        return _SETUP_BYTES + (BYTES_PER_POINT + _BYTES_PER_LEVEL) * points


def _holding(ranges: tuple[float, ...], value: float) -> float:
    return next((size for size in ranges if abs(value) <= round(size * OVERRANGE, 12)), ranges[-1])


_TO_1_A = (1e-5, 1e-4, 1e-3, 1e-2, 0.1, 1)
MODELS = {
    model.name: model
    for model in (
        KeithleyModel(
            "2400", (0.2, 2, 20, 200), (1e-6, *_TO_1_A), 20, 0.1, (20, 40, 60, 80, 100, 120, 160)
        ),
        KeithleyModel(
            "2401", (0.2, 2, 20), (1e-6, *_TO_1_A), 20, 1, (20,), has_digital_outputs=False
        ),
        KeithleyModel(
            "2410",
            (0.2, 2, 20, 1000),
            (1e-6, 1e-5, 1e-4, 1e-3, 0.02, 0.1, 1),
            20,
            0.02,
            (20, 40, 100, 200, 300, 400, 500),
        ),
        KeithleyModel("2420", (0.2, 2, 20, 60), (*_TO_1_A, 3), 20, 1, (6, 12, 18, 24, 30, 36, 48)),
        KeithleyModel(
            "2425", (0.2, 2, 20, 100), (*_TO_1_A, 3), 20, 1, (10, 20, 30, 40, 50, 60, 80)
        ),
        KeithleyModel("2440", (0.2, 2, 10, 40), (*_TO_1_A, 5), 10, 1, (4, 8, 12, 16, 20, 24, 32)),
    )
}
