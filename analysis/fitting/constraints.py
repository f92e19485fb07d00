"""The values that a user fixes or bounds."""

import math
from collections.abc import Mapping

Fixed = Mapping[str, float]
Bounds = Mapping[str, tuple[float | None, float | None]]
Intervals = dict[str, tuple[float, float]]

LEAST_N = 0.2
"""Far below any junction's, so that a wrong temperature or number of cells still shows in n."""
_MAY_BE_ZERO = ("iph_A", "gsh_S", "rs_ohm")
_OF_THE_DIODES = ("i0_A", "n", "i02_A", "n2")


def check_constraints(
    diodes: int, fixed: Fixed | None = None, bounds: Bounds | None = None
) -> Intervals:
    """The interval of each parameter named, in SI, with rsh_ohm turned into gsh_S.

    Raises ValueError for a name or a value that no fit could take.
    """
    names = (*_MAY_BE_ZERO, *_OF_THE_DIODES[: 2 * diodes])
    wanted = dict(bounds or {}) | {name: (value, value) for name, value in (fixed or {}).items()}
    intervals = {}
    for name, interval in wanted.items():
        low = 0.0 if interval[0] is None else float(interval[0])
        high = math.inf if interval[1] is None else float(interval[1])
        if not 0 <= low <= high:
            raise ValueError(f"{name} must be zero or positive, lower bound first, not {interval}")
        if name == "rsh_ohm":
            name, low, high = "gsh_S", _reciprocal(high), _reciprocal(low)
        if name not in names:
            choices = ", ".join(names)
            raise ValueError(f"{name!r} is not a parameter; choose from {choices}, rsh_ohm")
        if low == math.inf or (high == 0 and name not in _MAY_BE_ZERO):
            raise ValueError(f"{name} cannot be held at {low:g}")
        intervals[name] = low, high
    return intervals


def _reciprocal(value: float) -> float:
    return 1 / value if value else math.inf
