"""The table of methods: each one's name, and the curves that it is given."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from ..core import Kind, Result
from .area import area
from .arrhenius import arrhenius
from .cell_model import fit_cell
from .collection import collection
from .converted_dark import converted_dark
from .hysteresis import hysteresis
from .joint import joint
from .lambert_point import lambert_point
from .log_slope import log_slope
from .multi_light import multi_light
from .one_diode import fit_one_diode
from .pade import pade
from .phang import phang
from .slopes import slopes
from .stepwise import shifting, stepwise
from .suns_voc import suns_voc
from .two_diode import fit_two_diode
from .werner import werner


class Method(NamedTuple):
    """A method and what it is given: one curve, one state of the cell (a dark curve, or all lit
    curves at one temperature), an intensity series, a pair of scans, or all curves of a device.

    `kind` limits a single-curve method to dark or lit curves. `live` methods run after every
    sweep of a measurement, and the others once it has ended.
    """

    function: Callable[..., Result]
    scope: Literal["curve", "state", "series", "pair", "device"]
    kind: Kind | None = None
    live: bool = False


METHODS: dict[str, Method] = {
    "one-diode": Method(fit_one_diode, "curve", live=True),
    "two-diode": Method(fit_two_diode, "curve"),
    "pade": Method(pade, "curve", "dark"),
    "log-slope": Method(log_slope, "curve", "dark"),
    "lambert-point": Method(lambert_point, "curve", "dark"),
    "werner": Method(werner, "curve", "dark"),
    "phang": Method(phang, "curve", "light"),
    "area": Method(area, "curve", "light"),
    "joint": Method(joint, "series", live=True),
    "collection": Method(collection, "series", live=True),
    "stepwise": Method(stepwise, "series", live=True),
    "shifting": Method(shifting, "series"),
    "converted-dark": Method(converted_dark, "series"),
    "suns-voc": Method(suns_voc, "series"),
    "slopes": Method(slopes, "series"),
    "multi-light": Method(multi_light, "series"),
    "hysteresis": Method(hysteresis, "pair", live=True),
    "arrhenius": Method(arrhenius, "device", live=True),
    "cell-model": Method(fit_cell, "state", live=True),
}
