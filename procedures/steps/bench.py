"""The instruments that a procedure works with."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ...instruments.roles import (
    Clock,
    LightSource,
    Reference,
    SourceMeter,
    Switch,
    Thermostat,
    UnsafeState,
    WallClock,
    twice,
)
from ..config import bench as settings

log = logging.getLogger(__name__)
LEAST_GAP_S = 0.4


class BenchProblem(RuntimeError):
    """Something is wrong with the set-up, which measuring again would not cure."""


class StageProblem(BenchProblem):
    """The thermostat does not do as it is told."""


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
    thermostat: Thermostat | None = None
    switch: Switch | None = None
    # What the light source had to be asked for, over what it gave, when it was last trimmed.
    _light_correction: float = 1.0
    # How long the light has to hold still; a slow lamp lengthens it.
    _light_gap_s: float = LEAST_GAP_S

    def make_safe(self) -> None:
        """Switch every output and the light off. One failure does not skip the others."""
        reference = {"reference": self.reference.make_safe} if self.reference else {}
        _each({"SourceMeter": self.sourcemeter.make_safe, "light": self._darken} | reference)

    def release(self, disconnect: bool, stage_was_driven: bool, stage_is_sound: bool) -> None:
        """After a run: leave the stage as the config says, and disconnect the cell."""
        actions = {"switch": self.switch.release} if self.switch and disconnect else {}
        if (stage := self.thermostat) and stage_was_driven:
            afterwards = getattr(self.settings.thermostat, "afterwards", None)
            parked = afterwards and stage_is_sound
            actions["thermostat"] = (
                partial(stage.set_temperature, afterwards or 0) if parked else stage.switch_off
            )
        _each({name: partial(twice, action) for name, action in actions.items()})

    def recover(self) -> None:
        """After a fault: outputs off and links in step again, with the light left as it is."""
        self.sourcemeter.make_safe()
        if self.reference is not None:
            self.reference.make_safe()

    def _darken(self) -> None:
        getattr(self.light, "make_safe", lambda: self.light.set_level(0.0))()


def _each(actions: dict[str, Callable[[], None]]) -> None:
    """Do them all, and then raise UnsafeState for those that failed."""
    failures = []
    for name, action in actions.items():
        try:
            action()
        except UnsafeState as error:
            failures.append(str(error))
        except Exception as error:
            failures.append(f"THE {name.upper()} MAY STILL BE ON: check it by hand ({error}).")
    if failures:
        log.critical("%s", " ".join(failures))
        raise UnsafeState("\n".join(failures))
