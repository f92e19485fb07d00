"""Standard uncertainties of a single-curve fit, and how far its residuals are from noise."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ..core import Array, Rows

_WINDOW = np.ones(7)
_FLOOR_STEPS = np.linspace(0, 1, 24)
ROUNDING = 1e-11
"""Scaled residuals below this are arithmetic, not measurement."""


class Scatter(NamedTuple):
    """`correlation` is that of neighbouring residuals; beyond chance it is `systematic`."""

    sigmas: Array
    correlation: float
    systematic: bool


def residual_scatter(derivatives: Array, residuals: Array) -> Scatter:
    """Sandwich uncertainties, with each point's variance taken from its neighbourhood.

    The noise of a real sweep is uneven: lamp flicker rules near 0 V, voltage noise beyond Voc.
    Residuals that run together carry less information, and the sigmas are widened for that.
    """
    count = len(residuals)
    normal = derivatives @ derivatives.T
    normal.flat[:: len(normal) + 1] *= 1 + 1e-14
    normal.flat[:: len(normal) + 1] += 1e-150
    _, influence, failed = dposv(normal, derivatives)
    if failed or count <= len(derivatives):
        return Scatter(np.full(len(derivatives), np.inf), 0.0, False)
    variance = local_variance(residuals, 1 - (influence * derivatives).sum(0)) + ROUNDING**2
    shares = influence * influence * variance
    total = shares.sum(1)
    # Where few points decide a parameter, its variance is itself uncertain (Student's t).
    deciding = total * total / ((shares * shares).sum(1) + 1e-300) + 3
    widening = 1 + 1.6 / np.minimum(deciding, count - len(derivatives))
    even = residuals / np.sqrt(variance)
    correlation = float(even[1:] @ even[:-1]) / (float(even @ even) + 0.01 * count)
    systematic = beyond_chance(correlation, count)
    if systematic:
        widening *= min((1 + correlation) / (1.001 - correlation), count / 3) ** 0.5
    return Scatter(np.sqrt(total) * widening, correlation, systematic)


def local_variance(residuals: Array, freedom: Array) -> Array:
    """Each point's variance from its neighbours. `freedom` is the share that the fit leaves it."""
    inside = slice(len(_WINDOW) // 2, -(len(_WINDOW) // 2))
    squares = np.convolve(residuals * residuals, _WINDOW)[inside]
    return squares / np.convolve(np.maximum(freedom, 1e-3), _WINDOW)[inside]


def beyond_chance(correlation: float, count: int) -> bool:
    """Whether so many residuals run together more than noise does: by 3.3σ, and enough to matter."""
    return correlation > max(0.3, min(3.3 / count**0.5, 0.55))


def nearest_zero(voltage: Array) -> Rows:
    """The few points that show a dark curve's noise floor."""
    return np.argsort(np.abs(voltage))[: max(5, len(voltage) // 16)]


def likeliest_floor(voltage: Array, current: Array, misses: Array, relative: Array) -> float:
    """The noise floor, in the unit of `current`, under which a dark fit's misses are most likely.

    `relative` holds the misses over the current, with the floor used so far.
    """
    size = np.abs(current)
    smallest = max(0.03 * float(size[size != 0].min()), 1e-14 * float(size.max()))
    usual = max(float(np.median(np.abs(relative))), 1e-4)
    # Only what is seen near 0 V counts as floor, so that a misfit cannot raise it.
    largest = 5 * float(np.sqrt(np.mean(misses[nearest_zero(voltage)] ** 2))) / usual
    floors = smallest * (max(largest, smallest) / smallest) ** _FLOOR_STEPS
    variances = current**2 + floors[:, None] ** 2
    unlikeliness = np.log((misses**2 / variances).mean(1) + 1e-26) + np.log(variances).mean(1)
    return float(floors[unlikeliness.argmin()])
