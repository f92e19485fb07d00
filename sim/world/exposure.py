"""What a cell remembers of the light: the heat that it has taken up, and the dose."""

from dataclasses import dataclass

from .lamp import Lamp
from .relaxation import relaxed


@dataclass(frozen=True)
class Heating:
    """The light warms the cell above its stage, with the time constant `time_s`."""

    rise_K_per_sun: float = 0.0
    time_s: float = 0.0


@dataclass(frozen=True)
class LightSoaking:
    """The saturation currents head for 1 + `j0_change` times their first values, for good.

    After a dose of `dose_sun_s` they have come 63 % of the way.
    """

    j0_change: float
    dose_sun_s: float

    def factor(self, received_sun_s: float) -> float:
        return relaxed(1.0, 1 + self.j0_change, received_sun_s, self.dose_sun_s)


class Exposure:
    """Follows a lamp's steady level, for a cell that is put under it, cold, at 0 s."""

    def __init__(self, lamp: Lamp, heating: Heating) -> None:
        self._heating = heating
        # The last change of the light: to what, when, and the heat and the dose then.
        self._suns = lamp.steady_suns
        self._changed_at = 0.0
        self._rise_at_change_K = 0.0
        self._dose_at_change_sun_s = 0.0
        lamp.on_change.append(self._change)

    def rise_K(self, time: float) -> float:
        """How far the light has warmed the cell at a time [s]."""
        target_K = self._heating.rise_K_per_sun * self._suns
        elapsed_s = time - self._changed_at
        return relaxed(self._rise_at_change_K, target_K, elapsed_s, self._heating.time_s)

    def dose_sun_s(self, time: float) -> float:
        """The light that has fallen on the cell up to a time [s]."""
        return self._dose_at_change_sun_s + self._suns * max(time - self._changed_at, 0.0)

    def _change(self, suns: float, time: float) -> None:
        self._rise_at_change_K = self.rise_K(time)
        self._dose_at_change_sun_s = self.dose_sun_s(time)
        self._suns = suns
        self._changed_at = max(time, 0.0)
