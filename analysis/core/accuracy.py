"""How well the bench behind a curve is known. What is not stated gets an ordinary value."""

import math
from dataclasses import dataclass, fields

_ORDINARY_KELVIN, _ORDINARY_AREA = 1.0, 0.01
_ORDINARY_CALIBRATION, _ORDINARY_MISMATCH, _ORDINARY_NON_UNIFORMITY = 0.01, 0.01, 0.005
"""With a reference cell; together they are 1.5 %."""
_WITHOUT_REFERENCE = 0.05


@dataclass(frozen=True)
class Accuracy:
    """Standard uncertainties of a curve's conditions, and how it was read. None is "not stated".

    Attributes:
        temperature_K: Of the cell's temperature.
        area: Of its area, as a fraction.
        irradiance: Of the irradiance, as a fraction. It replaces the next three.
        calibration: Of the reference cell's calibration, as a fraction.
        mismatch: Of the spectral mismatch factor.
        non_uniformity: Of the light on the cell against that on the reference, as a fraction.
        has_reference: Whether a reference cell gave the irradiance.
        has_thermostat: Whether the cell's temperature was held.
        meter: The SourceMeter's model, such as "2420".
        nplc: Its integration time, in mains cycles.
        current_range_A: Its current range; 0 for autorange.
        voltage_range_V: Its voltage range.
        current_offset_A: Of the current's offset, where a measured one has been subtracted. It
            replaces the data sheet's.
        voltage_offset_V: The same for the voltage.
    """

    temperature_K: float | None = None
    area: float | None = None
    irradiance: float | None = None
    calibration: float | None = None
    mismatch: float | None = None
    non_uniformity: float | None = None
    has_reference: bool = False
    has_thermostat: bool = False
    meter: str | None = None
    nplc: float | None = None
    current_range_A: float | None = None
    voltage_range_V: float | None = None
    current_offset_A: float | None = None
    voltage_offset_V: float | None = None

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, int | float) and not 0 <= value < math.inf:
                raise ValueError(f"{name} must be zero or positive, not {value}")

    def overruled_by(self, other: "Accuracy") -> "Accuracy":
        """This, with whatever the other one states in its place."""
        stated = {
            field.name: getattr(other, field.name)
            for field in fields(other)
            if getattr(other, field.name) is not field.default
        }
        return Accuracy(**vars(self) | stated)

    @property
    def of_temperature_K(self) -> float:
        return _or(self.temperature_K, _ORDINARY_KELVIN)

    @property
    def of_area(self) -> float:
        return _or(self.area, _ORDINARY_AREA)

    @property
    def of_non_uniformity(self) -> float:
        return _or(self.non_uniformity, _ORDINARY_NON_UNIFORMITY)

    @property
    def of_irradiance(self) -> float:
        if self.irradiance is not None:
            return self.irradiance
        if self.calibration is None and not self.has_reference:
            return _WITHOUT_REFERENCE
        return math.hypot(
            _or(self.calibration, _ORDINARY_CALIBRATION),
            _or(self.mismatch, _ORDINARY_MISMATCH),
            self.of_non_uniformity,
        )

    def assumed(self, *, has_area: bool, lit: bool) -> list[str]:
        """The uncertainties that had to be assumed, each as a phrase."""
        phrases = []
        if self.temperature_K is None:
            phrases.append(f"temperature ± {_ORDINARY_KELVIN:g} K")
        if has_area and self.area is None:
            phrases.append(f"area ± {100 * _ORDINARY_AREA:g} %")
        parts = (self.calibration, self.mismatch, self.non_uniformity)
        if lit and self.irradiance is None and None in parts:
            basis = "with a reference cell"
            if not self.has_reference:
                calibrated = self.calibration is not None
                basis = "with a calibrated lamp" if calibrated else "without a reference cell"
            phrases.append(f"irradiance ± {100 * self.of_irradiance:.2g} % ({basis})")
        if self.meter is None:
            phrases.append("a meter as good as a Keithley 2400")
        return phrases


def _or(stated: float | None, ordinary: float) -> float:
    return ordinary if stated is None else stated
