"""The ways in which a reference cell can be read."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from ..keithley import KeithleySourceMeter, Wiring
from ..links import SCPI_OVERFLOW, Link, ask_number
from ..roles import (
    ONE_SUN_W_M2,
    Array,
    InstrumentError,
    LinkError,
    Monitoring,
    Paired,
    Readings,
    Sweep,
)

_CERTIFIED_AT_K = 298.15
_HEADROOM = 1.3  # over the expected current, for a lamp that overshoots or flickers
_LOWEST_RANGE_A = 1e-5  # which every model has
_READINGS_OF_A_LEVEL = 3  # the fewest whose median ignores a spike
# The light's change over a sweep, as a share of its level.
_CHANGE_TO_TELL = 0.01  # the currents are then off by more than a reference cell's calibration
_CHANGE_TO_REPEAT = 0.1  # no drift is this large: the lamp or a filter has jumped
# How far the time stamps of two linked units may differ.
_IN_STEP_WITHIN = 0.1  # of a point's time; a stray pulse shifts them by up to a whole one
_STAMP_JITTER_S = 0.004  # they come in steps of a millisecond
_CLOCKS_DIFFER_BY = 2e-4  # two ordinary crystals


@dataclass(frozen=True)
class Calibration:
    """A reference cell's certificate, and the conditions in which it is used.

    Attributes:
        isc_A: Its short-circuit current at 1000 W/m² and 25 °C.
        coefficient_per_K: The relative change of that current with its temperature.
        temperature_K: Its temperature on the bench.
        mismatch: The spectral mismatch factor M of IEC 60904-7. The cell under test sees M times
            the irradiance that the reference reads.
    """

    isc_A: float
    coefficient_per_K: float = 0.0
    temperature_K: float = _CERTIFIED_AT_K
    mismatch: float = 1.0

    def irradiance(self, current: Array) -> Array:
        """[W/m²] from short-circuit currents [A] of either sign."""
        warmer_K = self.temperature_K - _CERTIFIED_AT_K
        at_one_sun = self.isc_A * (1 + self.coefficient_per_K * warmer_K)
        return ONE_SUN_W_M2 * self.mismatch * np.abs(current) / at_one_sun


class SourceMeterReference:
    """A reference cell held at 0 V by a SourceMeter, and read before and after each sweep."""

    def __init__(
        self, meter: KeithleySourceMeter, wiring: Wiring, calibration: Calibration, most_suns: float
    ) -> None:
        self._meter, self._wiring, self._calibration = meter, wiring, calibration
        brightest_A = most_suns * ONE_SUN_W_M2 / float(calibration.irradiance(np.array(1.0)))
        limit = min(_HEADROOM * brightest_A, meter.model.max_current)
        # It autoranges: on the brightest level's range, the offset would swamp a dim one.
        self._at_short_circuit = Sweep((0.0,), limit, delay_s=0.0)
        self._latest_A = limit

    @contextlib.contextmanager
    def monitoring(self) -> Iterator[Callable[[], float]]:
        with self._meter.holding(self._at_short_circuit, self._wiring) as read:

            def irradiance() -> float:
                reading = read(0.0)
                self._latest_A = abs(float(reading.current[0]))
                return float(self._irradiance(reading)[0])

            yield irradiance

    def alongside(self, sweep: Sweep, run: Callable[[Sweep], Readings]) -> Paired:
        return read_around(self.monitoring, sweep, run)

    def make_safe(self) -> None:
        self._meter.make_safe()

    def _irradiance(self, readings: Readings) -> Array:
        if readings.limited.any() or (np.abs(readings.current) >= SCPI_OVERFLOW).any():
            raise InstrumentError(
                "The reference cell's current is far above that of the level asked for. Check the "
                "lamp and the calibration."
            )
        return self._calibration.irradiance(readings.current)


class LinkedReference(SourceMeterReference):
    """A second SourceMeter that reads the reference at each pulse on the trigger link."""

    def __init__(
        self, meter: KeithleySourceMeter, calibration: Calibration, most_suns: float, line: int
    ) -> None:
        super().__init__(meter, meter.wiring, calibration, most_suns)
        self._line = line

    def alongside(self, sweep: Sweep, run: Callable[[Sweep], Readings]) -> Paired:
        # The same integration and no delay: it measures in step, and is ready for the next pulse.
        follower = replace(
            self._at_short_circuit,
            levels=(0.0,) * len(sweep.levels),
            measure_range=max(_HEADROOM * self._latest_A, _LOWEST_RANGE_A),
            nplc=sweep.nplc,
            trigger_in=self._line,
        )
        with contextlib.ExitStack() as armed:
            collectors: list[Callable[[], Readings]] = []

            def arm() -> None:  # only now, in case setting up the other unit sends a pulse
                collectors.append(armed.enter_context(self._meter.following(follower)))

            readings = run(replace(sweep, trigger_out=self._line, when_ready=arm))
            (collect,) = collectors
            try:
                reference = collect()
            except LinkError as error:
                raise LinkError(
                    f"{error}. If it got no trigger pulses, check the trigger link cable "
                    f"(line {self._line})."
                ) from error
        _check_in_step(readings.time, reference.time)
        return Paired(readings, self._irradiance(reference))


def _check_in_step(cell_s: Array, reference_s: Array) -> None:
    """Raise LinkError unless both units took their readings at the same intervals."""
    cell_s, reference_s = cell_s - cell_s[0], reference_s - reference_s[0]
    period_s = cell_s[-1] / max(len(cell_s) - 1, 1)
    allowed_s = max(_IN_STEP_WITHIN * period_s, _STAMP_JITTER_S) + _CLOCKS_DIFFER_BY * cell_s
    if (np.abs(reference_s - cell_s) > allowed_s).any():
        raise LinkError(
            "The reference cell was not read in step with the sweep: a stray pulse came over the "
            "trigger link. Keep its cable short, and away from the lamp's."
        )


class ShuntReference:
    """A voltmeter across the reference cell's shunt [Ω], read before and after each sweep."""

    def __init__(self, link: Link, query: str, shunt_ohm: float, calibration: Calibration) -> None:
        self._link, self._query = link, query
        self._shunt_ohm, self._calibration = shunt_ohm, calibration
        self.identity = link.ask("*IDN?")

    @contextlib.contextmanager
    def monitoring(self) -> Iterator[Callable[[], float]]:
        yield self._read

    def alongside(self, sweep: Sweep, run: Callable[[Sweep], Readings]) -> Paired:
        return read_around(self.monitoring, sweep, run)

    def make_safe(self) -> None:
        """A voltmeter has no output."""

    def _read(self) -> float:
        current = ask_number(self._link, self._query) / self._shunt_ohm
        return float(self._calibration.irradiance(np.array(current)))


def read_around(
    monitoring: Monitoring,
    sweep: Sweep,
    run: Callable[[Sweep], Readings],
) -> Paired:
    """The sweep, with the mean irradiance before and after it standing for every point."""

    def level() -> float:
        with monitoring() as read:
            return float(np.median([read() for _ in range(_READINGS_OF_A_LEVEL)]))

    before = level()
    readings = run(sweep)
    after = level()
    mean = (before + after) / 2
    text = f"The light changed from {before:.4g} to {after:.4g} W/m² during the sweep."
    if abs(after - before) > _CHANGE_TO_REPEAT * mean:
        raise InstrumentError(text)
    warnings = (text,) if abs(after - before) > _CHANGE_TO_TELL * mean else ()
    return Paired(readings, np.full(len(sweep.levels), mean), warnings)
