"""The temperature of the stage on which the cells sit."""

from .relaxation import relaxed


class Stage:
    """It follows its set point, and falls back to the room's temperature when it is off.

    Args:
        ambient_K: The room's temperature.
        settling_s: The time constant with which it reaches a new temperature.
        offset_K: How far from its set point it settles.
    """

    def __init__(self, ambient_K: float, settling_s: float, offset_K: float = 0.0) -> None:
        self.settling_s = settling_s
        self.driven = False
        self._ambient_K = ambient_K
        self._offset_K = offset_K
        self._start_K = ambient_K
        self._target_K = ambient_K
        self._changed_at = 0.0

    def drive(self, kelvin: float | None, time: float) -> None:
        """From this time [s] on, head for a set point [K]. None switches the stage off."""
        self._start_K = self.temperature(time)
        self._target_K = self._ambient_K if kelvin is None else kelvin + self._offset_K
        self._changed_at = time
        self.driven = kelvin is not None

    def temperature(self, time: float) -> float:
        """The true temperature [K] at a time [s]."""
        return relaxed(self._start_K, self._target_K, time - self._changed_at, self.settling_s)
