"""The course of a calibration. The certified cell is only ever held at 0 V, on two wires."""

import contextlib
import math
from collections.abc import Callable, Iterator
from datetime import date

import numpy as np

from ...instruments.roles import (
    ONE_SUN_W_M2,
    Operator,
    Request,
    ShouldStop,
    Sweep,
    is_adjustable,
    wait,
    watching,
)
from ..config import Calibration, Config, sources
from ..steps import Bench, BenchProblem, await_steady_photocurrent
from .configs import level_to_calibrate

_TRIES = 3
_MOST_TRIMS = 6  # a linear source needs one, and a curved one a few
_NO_LIGHT = 0.02  # of the level; room light gives about this much
_PLAUSIBLE_FACTOR = 1.5  # a level further off is a wrong filter or a wrong Isc, not a lamp's age
_NEAR_THE_LIMIT = 0.99
_TRIMMED_WITHIN = 0.001
_OUT_OF_REACH = 0.02  # a lamp that misses by more after all trims is at the end of its range
_READINGS = 10  # of each cell, in each of two turns
_NOT_STEADY = 0.01  # between those turns; it would be as large as the certificate's uncertainty

_CONNECT = (
    "The output is off. Put the certified cell where the sample goes, at the same height, and "
    "connect it in the sample's place, with HI on its positive contact."
)


def calibrate_light(
    bench: Bench,
    config: Config,
    operator: Operator,
    isc_A: float,
    uncertainty: float,
    should_stop: ShouldStop,
) -> Calibration:
    """Have the lamp trimmed, and tell what it then gives. The bench is left safe.

    Args:
        config: From `config_to_calibrate`.
        isc_A: The certified current at one sun.
        uncertainty: Its standard uncertainty, as a fraction.

    Raises:
        BenchProblem: The light or the cell is not as it should be.
    """
    course = _Course(bench, config, operator, isc_A, should_stop)
    try:
        return course.run(uncertainty)
    finally:
        bench.make_safe()


class _Course:
    def __init__(
        self, bench: Bench, config: Config, operator: Operator, isc_A: float, stop: ShouldStop
    ) -> None:
        self._bench, self._operator, self._should_stop = bench, operator, stop
        self._isc_A, self._limit_A = isc_A, config.device.limits.current_A
        self._adjustable = is_adjustable(bench.light)
        self._level = level_to_calibrate(bench.settings)
        reference = bench.settings.reference
        self._A_per_sun = isc_A / (reference.mismatch if reference else 1.0)

    def run(self, uncertainty: float) -> Calibration:
        self._operator.ask(Request(_CONNECT, "load", "cell"))
        self._find_light()
        factor = self._trim() if self._adjustable else 1.0

        # In turns, since one SourceMeter may have to read both. A steady drift then cancels.
        first, seen, last = self._certified_suns(), self._reference_suns(), self._certified_suns()
        suns = float(np.mean([first, last]))
        change = abs(np.mean(last) - np.mean(first)) / suns
        if objection := self._objection(suns):
            raise BenchProblem(objection)
        if change > _NOT_STEADY:
            raise BenchProblem(f"The light changed by {change:.1%} as it was read. Let it warm up.")
        parts = [uncertainty, change / 2, _relative_error(first + last)]
        reference_isc_A = None
        if seen and (reference := self._bench.settings.reference):
            self._check_reference(float(np.mean(seen)), suns)
            reference_isc_A = _rounded(reference.isc_A * float(np.mean(seen)) / suns)
            parts.append(_relative_error(seen))
        return Calibration.model_validate(
            {
                "date": date.today(),
                "certified_isc_A": self._isc_A,
                "uncertainty": f"{100 * math.hypot(*parts):.3g}%",
                "level_factor": _rounded(suns / self._level),
                "source_factor": _rounded(factor),
                "reference_isc_A": reference_isc_A,
            }
        )

    def _find_light(self) -> None:
        """Bring the light near its level, asking again while the reading makes no sense."""
        trim = f"Trim the lamp until the certified cell reads {self._level:.3f} sun."
        with watching(self._bench.light, self._live_reading):
            self._bench.light.set_level(self._level)
        by_hand = isinstance(self._bench.settings.light.source, sources.ManualSource)
        if not by_hand and not self._adjustable:
            self._ask_watching(trim)
        for tries_left in reversed(range(_TRIES)):
            objection = self._objection(self._steady_suns())
            if objection is None:
                return
            if not tries_left:
                raise BenchProblem(objection)
            # The output stays off here, since the leads may have to be moved.
            self._operator.ask(Request(f"{objection} The output is off.", "load", "cell"))
            if not self._adjustable:
                self._ask_watching(trim)

    def _trim(self) -> float:
        """What the lamp must be asked for, over what it is to give; 1 if it cannot get there."""
        factor, share = 1.0, self._steady_suns() / self._level
        for _ in range(_MOST_TRIMS):
            if abs(share - 1) <= _TRIMMED_WITHIN or share < _NO_LIGHT:
                break
            # Bounded, so that a lost contact cannot drive the lamp up.
            factor = min(factor / share, _PLAUSIBLE_FACTOR)
            self._bench.light.set_level(self._level * factor)
            share = self._steady_suns() / self._level
        if abs(share - 1) <= _OUT_OF_REACH:
            return factor
        self._bench.light.set_level(self._level)
        self._steady_suns()
        return 1.0

    def _objection(self, suns: float) -> str | None:
        amps, share = suns * self._A_per_sun, suns / self._level
        if abs(share) < _NO_LIGHT:
            return (
                f"The certified cell gives next to no current ({1e3 * abs(amps):.2g} mA). Check "
                "the lamp, the shutter, the cell's cap and its leads."
            )
        if share < 0:
            return "The leads are reversed. Connect HI to the certified cell's positive contact."
        over = self._over(suns)
        if over or not 1 / _PLAUSIBLE_FACTOR < share < _PLAUSIBLE_FACTOR:
            return (
                f"The certified cell gives {over}{1e3 * amps:.3g} mA, which is "
                f"{over}{suns:.3g} sun, not {self._level:g}. Check the lamp and its filters, and that "
                f"{1e3 * self._isc_A:g} mA is the Isc on the certificate."
            )
        return None

    @staticmethod
    def _check_reference(seen: float, suns: float) -> None:
        if not 1 / _PLAUSIBLE_FACTOR < seen / suns < _PLAUSIBLE_FACTOR:
            raise BenchProblem(
                f"The bench's reference cell reads {seen:.3g} sun, and the certified one "
                f"{suns:.3g}. Check that the reference is in its place, its leads and its isc_A."
            )

    def _ask_watching(self, text: str) -> None:
        with self._live_reading() as reading:
            self._operator.ask(Request(text, "light", self._level, reading))

    @contextlib.contextmanager
    def _reading_suns(self) -> Iterator[Callable[[], float]]:
        with self._bench.holding(Sweep((0.0,), self._limit_A, wires=2)) as read:
            yield lambda: -float(read(0.0).current[0]) / self._A_per_sun

    @contextlib.contextmanager
    def _live_reading(self) -> Iterator[Callable[[], str]]:
        with self._reading_suns() as read:
            yield lambda: self._in_words(read())

    def _in_words(self, suns: float) -> str:
        return f"The certified cell reads {self._over(suns)}{suns:.3f} sun"

    def _over(self, suns: float) -> str:
        """A word to put before a reading that the current limit has held back."""
        return "over " * (suns * self._A_per_sun > _NEAR_THE_LIMIT * self._limit_A)

    def _steady_suns(self) -> float:
        bench = self._bench
        wait(bench.clock, bench.settings.light.settle_s, self._should_stop)
        amps, warnings = await_steady_photocurrent(bench, self._limit_A, self._should_stop)
        suns = amps / self._A_per_sun
        if warnings and suns > _NO_LIGHT * self._level:
            raise BenchProblem(f"{warnings[0]} Let the lamp warm up.")
        return suns

    def _certified_suns(self) -> list[float]:
        with self._reading_suns() as read:
            return [read() for _ in range(_READINGS)]

    def _reference_suns(self) -> list[float]:
        if self._bench.reference is None:
            return []
        with self._bench.reference.monitoring() as read:
            return [read() / ONE_SUN_W_M2 for _ in range(2 * _READINGS)]


def _relative_error(readings: list[float]) -> float:
    return float(np.std(readings, ddof=1) / math.sqrt(len(readings)) / np.mean(readings))


def _rounded(value: float) -> float:
    return float(f"{value:.6g}")
