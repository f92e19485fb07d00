"""The light that falls on both the cell and the reference cell."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

_FLICKER_STEP_S = 0.04  # independent from one 1-PLC point to the next, alike within one
_BLOCK = 1024


@dataclass(frozen=True)
class LampSpec:
    """A lamp's flaws, as fractions of its output.

    Attributes:
        flicker: The rms scatter from point to point.
        drift_per_hour: A steady change.
        level_error: How far its output is from what was asked.
        settling_s: The time constant with which it reaches a new level.
        stray_suns: Light that reaches the cell even in the dark. [suns]
    """

    flicker: float = 0.0
    drift_per_hour: float = 0.0
    level_error: float = 0.0
    settling_s: float = 0.0
    stray_suns: float = 0.0


class Lamp:
    """A source behind any number of attenuators, such as a filter and a shutter."""

    def __init__(self, spec: LampSpec, seed: int) -> None:
        self.spec, self._seed = spec, seed
        self.transmissions: dict[str, float] = {}
        self._previous, self._target, self._changed_at = 0.0, 0.0, 0.0

    def set_output(self, suns: float, time: float) -> None:
        """Drive the source to a nominal level [suns] at a time [s]. It goes dark at once."""
        self._previous = self._output(time) if suns else 0.0
        self._target, self._changed_at = suns * (1 + self.spec.level_error), time

    def suns(self, time: float) -> float:
        """The irradiance at the cell. [suns]"""
        spec = self.spec
        level = self._output(time) * math.prod(self.transmissions.values())
        if level:
            level *= max(1 + spec.drift_per_hour * time / 3600, 0.0)
            level *= max(1 + spec.flicker * self._flicker(time), 0.0)
        return level + spec.stray_suns

    def _output(self, time: float) -> float:
        if not self.spec.settling_s:
            return self._target
        remaining = math.exp(-max(time - self._changed_at, 0.0) / self.spec.settling_s)
        return self._target + (self._previous - self._target) * remaining

    def _flicker(self, time: float) -> float:
        """Noise of unit variance that depends on the time alone, so that two cells share it."""
        knot, fraction = divmod(time / _FLICKER_STEP_S, 1.0)
        before, after = (
            _noise_block(self._seed, index // _BLOCK)[index % _BLOCK]
            for index in (int(knot), int(knot) + 1)
        )
        return before * math.cos(fraction * math.pi / 2) + after * math.sin(fraction * math.pi / 2)


@lru_cache(maxsize=8)
def _noise_block(seed: int, block: int) -> list[float]:
    return np.random.default_rng([seed, block, 1]).standard_normal(_BLOCK).tolist()
