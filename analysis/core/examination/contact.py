"""Sweeps with no junction in them: an open circuit, or a short."""

import numpy as np

from ..model import Array
from .finding import Finding, spoken
from .points import Points, middle, roughness, straight_line

_LEAST_POINTS = 4
_STRAIGHT = 0.005  # of the current's span, rms; a knee anywhere in the sweep leaves more
_NOISE_MARGIN = 1.5  # a line's scatter is within this factor of the noise
_NOISY_LINE = 0.1  # of the span; in more noise a knee could hide
_LEAST_VOC_V = 0.02  # a line that meets zero further from 0 V is a lit cell's

_FALLS_BACK = 0.5  # of its span: noise and hum do that, and a cell's current only rises
_LARGEST_NOISE_A = 1e-3  # on a meter's coarsest range
_LARGEST_OFFSET_A, _OFFSET_SIGMAS = 1e-6, 5  # a steady current beyond both is a photocurrent
_INSULATION_OHM = 5e6  # a voltmeter's input has twice this, and cables far more
_PLAIN_SHORT_OHM = 100  # a larger resistance may be a shunt, if the sweep stops before the knee
_KNEE_V = 0.4  # by here most junctions conduct


def contact_finding(points: Points, reach: float) -> Finding | None:
    """`open` or `short`, if the points are noise or a resistor's. The sweep went to `reach` [V]."""
    voltage, current, _ = points
    if len(voltage) < _LEAST_POINTS or voltage[-1] == voltage[0]:
        return None
    first, halfway, last = current[[0, len(current) // 2, -1]].tolist()
    if _is_plainly_a_diode(voltage, first, halfway, last):
        return None
    lowest, highest = float(current.min()), float(current.max())
    span, largest = highest - lowest, max(highest, -lowest)
    if largest < _LARGEST_NOISE_A and _is_noise(current, span):
        return _open(largest)
    line = straight_line(voltage, current)
    if line.slope <= 0:
        return None
    ohms = 1 / line.slope
    if ohms > _INSULATION_OHM:
        # Leakage rises from the start, whatever hum rides on it. A tiny diode does not.
        half = len(voltage) // 2
        is_line = 0.5 < straight_line(voltage[:half], current[:half]).slope * ohms < 2
        is_open = is_line and largest < _LARGEST_OFFSET_A and reach > _KNEE_V
        return _open(largest) if is_open else None
    if line.scatter > _NOISY_LINE * span:
        return None
    if line.scatter > max(_STRAIGHT * span, _NOISE_MARGIN * _noise(points, line.at(voltage))):
        return None
    if abs(line.at_zero) * ohms > _LEAST_VOC_V:
        return None
    if ohms > _PLAIN_SHORT_OHM and reach < _KNEE_V:
        return None
    return Finding(
        "short",
        f"The curve is that of a resistor of {spoken(ohms, 'Ω')}, with no diode: the cell is "
        "shorted or the probes touch, so check them, or try another cell.",
    )


def _is_plainly_a_diode(voltage: Array, first: float, halfway: float, last: float) -> bool:
    """From three currents [A], to spare most curves the rest."""
    along = (voltage[len(voltage) // 2] - voltage[0]) / (voltage[-1] - voltage[0])
    rise = last - first
    return rise > _LARGEST_NOISE_A and halfway - first < (along - 3 * _NOISY_LINE) * rise


def _noise(points: Points, line: Array) -> float:
    """The scatter from point to point; none on a grid so coarse that a knee would pass for it."""
    return roughness(points.current - line) if len(line) > 3 * _LEAST_POINTS else 0.0


def _is_noise(current: Array, span: float) -> bool:
    if (np.maximum.accumulate(current) - current).max() < _FALLS_BACK * span:
        return False
    if len(current) > 3 * _LEAST_POINTS:  # one wild reading does not make a cell's curve noise
        steady = np.sort([current[:-2], current[1:-1], current[2:]], axis=0)[1]
        if (np.maximum.accumulate(steady) - steady).max() < _FALLS_BACK * np.ptp(steady):
            return False
    return abs(middle(current)) <= max(_LARGEST_OFFSET_A, _OFFSET_SIGMAS * float(current.std()))


def _open(largest: float) -> Finding:
    return Finding(
        "open",
        f"No current flows beyond {spoken(largest, 'A')} of noise and leakage: the circuit is open, "
        "so check the probes, the cables and the choice of front or rear terminals.",
    )
