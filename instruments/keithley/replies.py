"""Reading a 2400's replies, and refusing those that were damaged on the way."""

import re

import numpy as np

from ..roles import Readings

_VALUES_PER_POINT = 4  # voltage, current, time and status
_VALUE = re.compile(r"[+-]?\d\.\d{5,}E[+-]\d\d", re.IGNORECASE)

# The bits of the status word.
_STATUS_BITS = 24
_COMPLIANCE = 1 << 3
_OVERVOLTAGE = 1 << 4
_MEASURED_BOTH = (1 << 11) | (1 << 12)
_RANGE_COMPLIANCE = 1 << 16


def parse_held_reading(reply: str) -> Readings:
    """One reading between two answers that the output is on. Raises ValueError for anything else."""
    match = re.fullmatch(r"1;(.*);\s*1", reply)
    if match is None:
        raise ValueError("it does not say that the output is on")
    return parse_readings(match[1], 1)


def parse_readings(reply: str, count: int) -> Readings:
    """Raises ValueError for a reply that is anything but `count` whole readings."""
    fields = [field.strip() for field in reply.split(",")]
    if len(fields) != _VALUES_PER_POINT * count:
        raise ValueError(f"it has {len(fields)} values, not {_VALUES_PER_POINT * count}")
    # The instrument prints every number alike, so a lost or added digit shows in the length.
    lengths = {len(field.lstrip("+-")) for field in fields}
    if len(lengths) > 1 or not all(_VALUE.fullmatch(field) for field in fields):
        raise ValueError("it holds malformed numbers")
    voltage, current, time, words = np.array(fields, dtype=float).reshape(-1, _VALUES_PER_POINT).T
    status = np.clip(words, 0, 1 << _STATUS_BITS).astype(np.int64)
    measured_both = (status & _MEASURED_BOTH) == _MEASURED_BOTH
    if (status != words).any() or not measured_both.all():
        raise ValueError("its status words do not say that V and I were measured")
    limited = (status & (_COMPLIANCE | _RANGE_COMPLIANCE | _OVERVOLTAGE)) != 0
    return Readings(voltage, current, time, status, limited)
