"""With no reference cell, the cell's own Isc tells one level of light from another."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..core import ONE_SUN_W_M2, Curve, Figures


def with_levels_from_isc(curves: Sequence[Curve], figures: Sequence[Figures]) -> list[Curve]:
    """One device's lit series, with requested levels replaced by those that the cell got.

    The lamp is set at one sun, and a filter or a knob does the rest less well. So the curves
    nearest to one sun keep their level, and give the others theirs in the ratio of their Isc.
    """
    usable = [
        index
        for index, (curve, found) in enumerate(zip(curves, figures, strict=True))
        if curve.irradiance_is_requested
        and found.irradiance_W_m2 > 0
        and found.isc_A > 0
        and not curve.screening.fatal
    ]
    levelled = list(curves)
    if not usable:
        return levelled
    requested = {index: figures[index].irradiance_W_m2 for index in usable}
    anchor = min(requested.values(), key=lambda level: abs(np.log(level / ONE_SUN_W_M2)))
    at_anchor = [index for index in usable if np.isclose(requested[index], anchor)]
    # The first alone, so that no level changes when a later sweep repeats it.
    per_ampere = anchor / figures[at_anchor[0]].isc_A
    for index in set(usable) - set(at_anchor):
        level = per_ampere * figures[index].isc_A
        note = (
            f"The irradiance is {level:.4g} W/m², not the requested {requested[index]:.4g}, by its "
            f"Isc against that at {anchor:.4g} W/m². Isc is taken to be proportional to the light."
        )
        levelled[index] = replace(
            curves[index], irradiance=level, notes=(*curves[index].notes, note)
        )
    return levelled
