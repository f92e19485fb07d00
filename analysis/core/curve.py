"""One I-V sweep with what is known about it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .accuracy import Accuracy
from .model import ROOM_TEMPERATURE_K, Array, thermal_voltage
from .noise import SIGNIFICANT_SIGMAS, point_noise

Kind = Literal["dark", "light"]

_OVERFLOW = 9e37  # SCPI instruments send 9.9e37 or 9.91e37 in place of a reading
_SAME_VOLTAGE = 0.02  # of the mean step: read-back jitter keeps repeats from being equal
_CLEAR_TREND = 0.5  # a current that changes by this share of its size has left the flat part

# A plateau at the forward end, in shares of its current.
_PLATEAU_FLATNESS = 1e-3  # an instrument holds its limit this well
_PLATEAU_RIPPLE = 2e-4  # and no better than this
_PLATEAU_CONTRAST = 5  # a diode would have risen by this many ripples

# The current at 0 V, in shares of the largest current.
_OFFSET_SHARE = 1e-4  # any range has an offset this large
_COARSE_RANGE_SHARE, _COARSE_RANGE_OFFSET_A = 2e-3, 1e-6  # a range too coarse for the cell
_SURELY_LIT_SHARE = 0.02  # neither offset nor noise comes to this
_LEAST_VOC_V = 0.02  # an offset moves a dark curve's zero by less


def is_reading(values: Array) -> NDArray[np.bool_]:
    """True where a value is a measurement: not NaN, infinite, or an instrument's overflow mark."""
    return np.abs(values) < _OVERFLOW


class Points(NamedTuple):
    """The usable readings of a curve by rising voltage, and where each stood in the sweep."""

    voltage: Array
    current: Array
    rows: NDArray[np.intp]


@dataclass(frozen=True, eq=False, init=False)
class Curve:
    """One sweep, in SI units for the whole device and in load convention.

    A current that falls with the voltage is in generator convention and is negated.

    Args:
        voltage: Terminal voltages in the order measured. [V]
        current: Currents. [A]
        temperature_K: Cell temperature; 298.15 K is assumed, and stated, if it is not given.
        area_cm2: Illuminated area.
        cells: Number of cells in series.
        irradiance: One value, or what a reference cell read at each point. [W/m²]
        compliance: True at each point where the instrument limited the current. If it is not
            given, a plateau at the forward end is taken to be compliance.
        kind: "dark" or "light"; told from the current at 0 V if it is not given.
        scan_rate_V_s: How fast the voltage was swept, if that was measured.
        label: A name for people.
        device: The name of the cell.
        source: The file that it came from.
        series: Curves of one device that differ in this belong to different intensity series.
        notes: What was inferred on the way in.
        warnings: What was assumed on the way in, or went wrong in the measurement.
        accuracy: How well the conditions and the meter are known, for the uncertainty budget.
    """

    voltage: Array
    current: Array
    temperature_K: float | None
    area_cm2: float | None
    cells: int
    irradiance: Array | None
    compliance: NDArray[np.bool_] | None
    kind: Kind
    scan_rate_V_s: float | None
    label: str
    device: str
    source: str
    series: str
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    accuracy: Accuracy

    def __init__(
        self,
        voltage: ArrayLike,
        current: ArrayLike,
        *,
        temperature_K: float | None = None,
        area_cm2: float | None = None,
        cells: int = 1,
        irradiance: ArrayLike | None = None,
        compliance: ArrayLike | None = None,
        kind: Kind | None = None,
        scan_rate_V_s: float | None = None,
        label: str = "",
        device: str = "",
        source: str = "",
        series: str = "",
        notes: tuple[str, ...] = (),
        warnings: tuple[str, ...] = (),
        accuracy: Accuracy | None = None,
    ) -> None:
        volts, amps = np.array(voltage, dtype=float), np.array(current, dtype=float)
        if volts.ndim != 1 or volts.shape != amps.shape:
            raise ValueError(
                f"voltage and current must be lists of one length, not {volts.shape} "
                f"and {amps.shape}"
            )
        for name, value in (("temperature_K", temperature_K), ("area_cm2", area_cm2)):
            if value is not None and not 0 < value < np.inf:
                raise ValueError(f"{name} must be positive, not {value}")
        if cells < 1 or cells != int(cells):
            raise ValueError(f"cells must be a whole number from 1 up, not {cells}")
        if kind not in (None, "dark", "light"):
            raise ValueError(f"kind must be 'dark' or 'light', not {kind!r}")
        limited = _per_point("compliance", compliance, bool, volts)
        points = _readable_points(volts, amps, limited)
        if _falls_with_voltage(points):
            amps, points = -amps, points._replace(current=-points.current)
            notes = (*notes, "The current was negated: the data count photocurrent as positive.")
        if limited is None:
            points = _without_plateau(points)
        volts.flags.writeable = amps.flags.writeable = False
        vars(self).update(  # the class is frozen, so plain assignment is refused
            voltage=volts,
            current=amps,
            temperature_K=temperature_K,
            area_cm2=area_cm2,
            cells=int(cells),
            irradiance=_per_point("irradiance", irradiance, float, volts),
            compliance=limited,
            kind=kind or _infer_kind(points),
            scan_rate_V_s=scan_rate_V_s,
            label=label,
            device=device,
            source=source,
            series=series,
            notes=notes,
            warnings=warnings,
            accuracy=accuracy or Accuracy(),
            _points=points,
        )

    @property
    def usable(self) -> Points:
        return vars(self)["_points"]

    @property
    def thermal_voltage_V(self) -> float:
        return thermal_voltage(self.temperature_K or ROOM_TEMPERATURE_K, self.cells)

    @cached_property
    def merged(self) -> tuple[Array, Array, Array]:
        """Voltage [V], current [A] and its noise [A], with repeats of a voltage averaged."""
        voltage, current, _ = self.usable
        if len(voltage) < 2:
            return voltage, current, np.zeros(len(voltage))
        is_new_voltage = np.diff(voltage) > _SAME_VOLTAGE * np.ptp(voltage) / len(voltage)
        group = np.append(0, np.cumsum(is_new_voltage))
        counts = np.bincount(group)
        distinct, mean = np.bincount(group, voltage) / counts, np.bincount(group, current) / counts
        return distinct, mean, point_noise(distinct, mean)

    def within(self, lowest: float, highest: float) -> "Curve":
        """The points between two voltages [V]."""
        inside = (self.voltage >= lowest) & (self.voltage <= highest)
        return replace(
            self,
            voltage=self.voltage[inside],
            current=self.current[inside],
            irradiance=None if self.irradiance is None else self.irradiance[inside],
            compliance=None if self.compliance is None else self.compliance[inside],
        )

    def caveats(self) -> list[str]:
        """What every result drawn from this curve has to state."""
        caveats = []
        left_out = len(self.voltage) - len(self.usable.voltage)
        if left_out:
            caveats.append(
                f"{left_out} of {len(self.voltage)} points were left out: in compliance, "
                "in overflow or not a number."
            )
        if self.temperature_K is None:
            caveats.append("The temperature is not stated; 25 °C is assumed, and n scales with it.")
        return caveats


def _per_point(name: str, values: ArrayLike | None, dtype: type, like: Array) -> NDArray | None:
    if values is None:
        return None
    array = np.array(values, dtype=dtype)
    if array.ndim and array.shape != like.shape:
        raise ValueError(f"{name} has {array.size} values for {like.size} points")
    return np.broadcast_to(array, like.shape)


def _readable_points(voltage: Array, current: Array, limited: NDArray | None) -> Points:
    readable = is_reading(voltage) & is_reading(current)
    if limited is not None:
        readable &= ~limited
    rows = readable.nonzero()[0]
    rows = rows[voltage[rows].argsort(kind="stable")]
    return Points(voltage[rows], current[rows], rows)


def _falls_with_voltage(points: Points) -> bool:
    voltage, current, _ = points
    if len(voltage) < 2:
        return False
    centred = voltage - voltage.sum() / len(voltage)
    trend = centred @ current
    if trend >= 0:
        return False
    # A sweep that never leaves the flat part has no trend but noise: the sign then decides.
    return bool(current[0] > 0 or np.ptp(current) > _CLEAR_TREND * np.abs(current).max())


def _without_plateau(points: Points) -> Points:
    """Drop a run of equal currents at the forward end: a diode's current never levels off."""
    current = points.current
    if (
        len(current) < 6
        or current[-1] <= 0
        or abs(current[-1] - current[-2]) > _PLATEAU_FLATNESS * current[-1]
    ):
        return points
    below = (np.abs(current - current[-1]) > _PLATEAU_FLATNESS * current[-1]).nonzero()[0]
    if len(below) < 3:
        return points
    end = below[-1] + 1
    voltage = points.voltage
    approach = (current[end - 1] - current[end - 3], voltage[end - 1] - voltage[end - 3])
    expected_rise = approach[0] * (voltage[-1] - voltage[end])
    # Fine steps or repeated readings also give near-equal currents, but on the curve's slope.
    ripple = max(np.ptp(current[end:]), _PLATEAU_RIPPLE * current[-1])
    if expected_rise <= _PLATEAU_CONTRAST * ripple * approach[1]:
        return points
    return Points(voltage[:end], current[:end], points.rows[:end])


def _infer_kind(points: Points) -> Kind:
    """Light, if the device delivers power well beyond an instrument's offset and noise."""
    voltage, current, _ = points
    start = int(voltage.searchsorted(0.0))
    forward_v, forward_i = voltage[start:], current[start:]
    if len(forward_v) < 2 or forward_i[0] >= 0:
        return "dark"
    crossing = int((forward_i >= 0).argmax()) or len(forward_i)
    photocurrent = -float(forward_i[0])
    share = photocurrent / np.abs(current).max()
    if share < _OFFSET_SHARE or (
        share < _COARSE_RANGE_SHARE and photocurrent < _COARSE_RANGE_OFFSET_A
    ):
        return "dark"
    if crossing < 3:
        return "light" if photocurrent > _SURELY_LIT_SHARE * np.abs(current).max() else "dark"
    steps = np.abs(forward_i[1 : crossing // 2 + 1] - forward_i[: crossing // 2])
    beyond_noise = (
        photocurrent > SIGNIFICANT_SIGMAS * steps.sum() / len(steps)
        or photocurrent > _SURELY_LIT_SHARE * current[-1]
    )
    return "light" if beyond_noise and forward_v[crossing - 1] > _LEAST_VOC_V else "dark"
