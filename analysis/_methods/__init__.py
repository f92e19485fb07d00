"""The extraction methods. A new one is a file here and a row in `METHODS`."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from .._curve import Kind
from .._result import Result
from .collection import collection
from .diode_fit import fit_one_diode, fit_two_diode
from .joint import joint
from .stepwise import stepwise


class Method(NamedTuple):
    """A method and what it is given: one curve, an intensity series, or all curves of a device.

    `kind` limits a single-curve method to dark or lit curves. `live` methods run after every
    sweep of a measurement, and the others once it has ended.
    """

    function: Callable[..., Result]
    scope: Literal["curve", "series", "device"]
    kind: Kind | None = None
    live: bool = False


METHODS: dict[str, Method] = {
    "one-diode": Method(fit_one_diode, "curve", live=True),
    "two-diode": Method(fit_two_diode, "curve"),
    "joint": Method(joint, "series", live=True),
    "collection": Method(collection, "series", live=True),
    "stepwise": Method(stepwise, "series", live=True),
}
