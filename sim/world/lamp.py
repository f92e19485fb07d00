"""The light that falls on both the cell and the reference cell."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .relaxation import relaxed

_FLICKER_STEP_S = 0.04
"""The flicker is independent from one 1-PLC point to the next, and alike within one."""
_DRAWS_PER_BLOCK = 1024
_SECONDS_PER_HOUR = 3600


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
    """A source behind any number of attenuators, such as a filter and a shutter.

    Each attenuator keeps the share that it lets through in `transmissions`, under its own name.
    Those in `on_change` are told of each new steady level [suns] and its time [s].
    """

    def __init__(self, spec: LampSpec, seed: int) -> None:
        self.spec = spec
        self.transmissions: dict[str, float] = {}
        self.on_change: list[Callable[[float, float], None]] = []
        self._seed = seed
        self._start_suns = 0.0
        self._target_suns = 0.0
        self._changed_at = 0.0

    def set_output(self, suns: float, time: float) -> None:
        """Drive the source to a nominal level [suns] at a time [s]. It goes dark at once."""
        self._start_suns = 0.0 if suns == 0 else self._output(time)
        self._target_suns = suns * (1 + self.spec.level_error)
        self._changed_at = time
        self._tell_of_change(time)

    def attenuate(self, name: str, transmission: float, time: float) -> None:
        """From this time [s] on, the attenuator of this name lets this share through."""
        self.transmissions[name] = transmission
        self._tell_of_change(time)

    @property
    def steady_suns(self) -> float:
        """The irradiance at the cell once the lamp has settled, without its flicker and drift."""
        return self._target_suns * math.prod(self.transmissions.values()) + self.spec.stray_suns

    def suns(self, time: float) -> float:
        """The irradiance [suns] at the cell at a time [s]."""
        spec = self.spec
        level = self._output(time) * math.prod(self.transmissions.values())
        if level != 0:
            level *= max(1 + spec.drift_per_hour * time / _SECONDS_PER_HOUR, 0.0)
            level *= max(1 + spec.flicker * self._flicker(time), 0.0)
        return level + spec.stray_suns

    def _tell_of_change(self, time: float) -> None:
        for listener in self.on_change:
            listener(self.steady_suns, time)

    def _output(self, time: float) -> float:
        elapsed_s = time - self._changed_at
        return relaxed(self._start_suns, self._target_suns, elapsed_s, self.spec.settling_s)

    def _flicker(self, time: float) -> float:
        """Noise of unit variance that depends on the time alone, so that two cells share it."""
        step, fraction = divmod(time / _FLICKER_STEP_S, 1.0)
        before, after = self._draw(int(step)), self._draw(int(step) + 1)
        # Unlike a straight line between two draws, cos² + sin² = 1 keeps the variance.
        angle = fraction * math.pi / 2
        return before * math.cos(angle) + after * math.sin(angle)

    def _draw(self, step: int) -> float:
        block, index = divmod(step, _DRAWS_PER_BLOCK)
        return _block_of_draws(self._seed, block)[index]


@lru_cache(maxsize=8)
def _block_of_draws(seed: int, block: int) -> list[float]:
    """Each block has a generator of its own, so that any time can be looked up at once."""
    return np.random.default_rng([seed, block, 1]).standard_normal(_DRAWS_PER_BLOCK).tolist()
