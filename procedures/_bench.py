"""The instruments that a procedure works with."""

import logging
from dataclasses import dataclass, field

from ..instruments._clock import Clock, WallClock
from ..instruments._errors import UnsafeState
from ..instruments._protocols import LightSource, Reference, SourceMeter
from ._config import bench as settings

log = logging.getLogger(__name__)
LEAST_GAP_S = 0.4


class BenchProblem(RuntimeError):
    """Something is wrong with the set-up, which measuring again would not cure."""


class CellProblem(BenchProblem):
    """The cell or its contacts are at fault; another cell may do."""


@dataclass
class Bench:
    """Open instruments, real or simulated: a procedure cannot tell."""

    sourcemeter: SourceMeter
    light: LightSource
    reference: Reference | None
    settings: settings.Bench
    clock: Clock = field(default_factory=WallClock)
    identities: dict[str, str] = field(default_factory=dict)
    # What the light source had to be asked for, over what it gave, when it was last trimmed.
    _light_correction: float = 1.0
    # How long the light has to hold still; a slow lamp lengthens it.
    _light_gap_s: float = LEAST_GAP_S

    def make_safe(self) -> None:
        """Switch every output and the light off. One failure does not skip the others."""
        failures = []
        for name, action in (
            ("SourceMeter", self.sourcemeter.make_safe),
            ("light", self._darken),
            ("reference", self.reference.make_safe if self.reference else lambda: None),
        ):
            try:
                action()
            except UnsafeState as error:
                failures.append(str(error))
            except Exception as error:
                failures.append(f"THE {name.upper()} MAY STILL BE ON: check it by hand ({error}).")
        if failures:
            log.critical("%s", " ".join(failures))
            raise UnsafeState("\n".join(failures))

    def recover(self) -> None:
        """After a fault: outputs off and links in step again, with the light left as it is."""
        self.sourcemeter.make_safe()
        if self.reference is not None:
            self.reference.make_safe()

    def _darken(self) -> None:
        getattr(self.light, "make_safe", lambda: self.light.set_level(0.0))()
