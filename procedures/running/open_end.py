"""The part of a series with `suns: auto` that is only known as it is measured."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from ...instruments.roles import DataSheet
from ..storage import RunFolderError

MOST_ADDED = 20
"""The gain falls as the root of their number, while the cell ages and each plan takes longer."""
_USUALLY_ADDED = 3
"""What estimates allow for: the most without a target, so that the progress then never falls."""


class SeriesPlan(BaseModel):
    """One entry of `plans` in `run.json`: the levels added [suns], and why no more were."""

    added: Annotated[list[float], Field(max_length=MOST_ADDED)] = []
    ended: str | None = None
    seconds_a_sweep: Annotated[float, Field(ge=0, allow_inf_nan=False)] = 0.0


@dataclass
class OpenEnd:
    """What a series aims at, and what it has planned so far.

    Attributes:
        dimmer: The levels on offer besides the close ones. [suns]
        file_number: The number that all added files share, so that later ones keep their names.
        sweep_s: About how long one more sweep takes.
    """

    dimmer: list[float]
    data_sheet: DataSheet
    n_within: float | None
    time_limit_s: float | None
    file_number: int
    sweep_s: float
    plan: SeriesPlan

    def expected_seconds(self) -> float:
        """For the sweeps that are likely to be added yet."""
        if self.plan.ended is not None:
            return 0.0
        usual = _USUALLY_ADDED if self.n_within else min(_USUALLY_ADDED, len(self.dimmer))
        return max(usual - len(self.plan.added), 0) * self.sweep_s

    def description(self) -> str:
        """What may be added, as a sentence."""
        dimmer = ", ".join(f"{suns:g}" for suns in self.dimmer)
        offer = f"The light offers {dimmer} sun." if dimmer else "No dimmer level is on offer."
        if self.n_within is None:
            aim = "Dimmer levels are added while they narrow n"
        else:
            aim = (
                f"Up to {MOST_ADDED} sweeps are added until n is known to {100 * self.n_within:g} %"
            )
        limit = "" if self.time_limit_s is None else f", within {self.time_limit_s:g} s in all"
        return f"{aim}{limit}. {offer}"


def recorded_plan(plans: object, series: str, allowed: list[float]) -> SeriesPlan:
    """Raises RunFolderError. A level from the disk must be one that the config's checks saw."""
    damaged = RunFolderError(f"run.json is damaged: the plan of '{series}' does not fit its config")
    if not isinstance(plans, dict):
        raise damaged
    try:
        plan = SeriesPlan.model_validate(plans.get(series, {}))
    except ValidationError:
        raise damaged from None
    if not set(plan.added) <= set(allowed):
        raise damaged
    return plan
