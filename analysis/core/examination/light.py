"""Dark or lit: from the current at 0 V against its noise, and from what is said of the curve."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ..model import Array
from ..noise import SIGNIFICANT_SIGMAS
from .finding import Finding, spoken
from .points import Kind, Points, is_reading, middle, roughness

Claim = Literal["dark", "light", "bright"]
"""What a name or a header says. "bright" is light that would give more than a trace of current."""

_LEAST_VOC_V = 0.02  # an offset of the voltage moves a dark curve's zero by less
_NEIGHBOURS = 6  # on each side of 0 V, for the noise there
_LONG_RUN = 12  # noise keeps one sign for so many points once in 4,000 times
_OFFSET_SIGMAS = 30  # a meter's offset is within so many times the noise of its range
_LEAST_LIGHT_A = 1e-8  # and cables alone give this much
_FAINT_A = 1e-5  # a closed box lets in less; an indoor cell gives more
_LEAST_W_M2, _BRIGHT_W_M2 = 0.1, 100  # a dim room, and a tenth of a sun

# A dim cell and a dark one in stray light give the same curve. Only the sweep's purpose differs,
# and that shows in how far it goes: these are photocurrents in shares of the forward current.
_TRACE = 1e-3  # an offset of the range can be this large
_MEANT = 0.02  # nobody would take this for a dark sweep
_UNDENIABLE = 0.1  # whatever its name says


class _Photocurrent(NamedTuple):
    """The current at 0 V [A], the same in shares of the forward current, and over its noise."""

    amps: float
    share: float
    sigmas: float

    @property
    def is_offset(self) -> bool:
        return self.share < _TRACE and (self.sigmas < _OFFSET_SIGMAS or self.amps < _LEAST_LIGHT_A)

    @property
    def is_faint(self) -> bool:
        return self.share < _TRACE and self.amps < _FAINT_A


def _photocurrent(points: Points) -> _Photocurrent | None:
    """None unless the device gives power beyond the noise."""
    voltage, current, _ = points
    start = int(voltage.searchsorted(0.0))
    if len(voltage) - start < 2 or current[start] >= 0:
        return None
    forward = current[start:]
    run = int((forward >= 0).argmax()) or len(forward)
    end = start + run
    reach = voltage[end - 1]
    if end < len(voltage):
        reach += (voltage[end] - reach) * current[end - 1] / (current[end - 1] - current[end])
    if reach <= _LEAST_VOC_V:
        return None
    amps = -float(forward[0]) if run < _LONG_RUN else -middle(current[max(start - 1, 0) :][:3])
    around = current[max(start - _NEIGHBOURS, 0) : start + min(run, _NEIGHBOURS)]
    noise, share = roughness(around), amps / max(float(forward.max()), amps)
    few_points = 1 + _NEIGHBOURS / len(around)  # whose scatter may be small by chance
    if run < _LONG_RUN and amps < SIGNIFICANT_SIGMAS * few_points * noise:
        return None
    if run < 3 and share < (_TRACE if len(around) > _NEIGHBOURS else _UNDENIABLE):
        return None  # nothing shows that it is more than noise
    return _Photocurrent(amps, share, amps / noise if noise else math.inf)


def shows_light(points: Points) -> bool:
    """Whether there is more than a trace of photocurrent, whatever the unit of the current."""
    found = _photocurrent(points)
    return found is not None and found.amps > _TRACE * np.abs(points.current).max()


def irradiance_claim(irradiance: Array | float | None) -> Claim | None:
    """What a stated or measured irradiance [W/m²] says."""
    if irradiance is None:
        return None
    readings = np.atleast_1d(irradiance)
    readings = readings[is_reading(readings)]
    if not len(readings):
        return None
    level = middle(readings)
    if level < _LEAST_W_M2:
        return "dark" if level == 0 else None
    return "light" if level < _BRIGHT_W_M2 else "bright"


def judge_kind(points: Points, claim: Claim | None) -> tuple[Kind, bool]:
    """The kind of a curve in amperes, and whether that is only the likelier of the two."""
    found = _photocurrent(points)
    if found is None or found.is_offset:
        return "dark", False
    if claim == "dark":
        return ("light" if found.share > _UNDENIABLE else "dark"), False
    if claim == "light" or found.share > (_TRACE if claim == "bright" else _MEANT):
        return "light", False
    return ("dark" if found.is_faint else "light"), True


def light_findings(points: Points, kind: Kind, in_doubt: bool) -> list[Finding]:
    """Where the current at 0 V does not go with the curve's kind, or leaves it open."""
    found = _photocurrent(points)
    if found is None:
        if kind == "dark" or not len(points.rows) or points.voltage[0] > _LEAST_VOC_V:
            return []
        sentence = (
            "The curve is said to be lit, but gives no power beyond the noise: check the lamp "
            "and the shutter, or analyse it with --kind dark."
        )
        return [Finding("no-light", sentence)]
    amps = spoken(found.amps, "A")
    if in_doubt:
        taken, other = ("lit", "dark") if kind == "light" else ("dark", "light")
        sentence = (
            f"The {amps} at 0 V may be dim light or stray light on a dark sweep, and the curve is "
            f"taken as {taken}: if that is wrong, give --kind {other}."
        )
        return [Finding("dim-or-dark", sentence)]
    if kind == "dark" and not found.is_offset and not found.is_faint:
        sentence = (
            f"This dark curve has {amps} of photocurrent, likely from stray light: cover the cell, "
            "or use the method cell-model, which allows for it."
        )
        return [Finding("stray-light", sentence)]
    return []
