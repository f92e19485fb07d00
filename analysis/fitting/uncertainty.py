"""Standard uncertainties of a single-curve fit, and how far its residuals are from noise."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dposv  # pyright: ignore[reportAttributeAccessIssue]

from ..core import Array

_WINDOW = np.ones(7)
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
    freedom = np.maximum(1 - (influence * derivatives).sum(0), 1e-3)
    variance = (
        np.convolve(residuals * residuals, _WINDOW)[3:-3] / np.convolve(freedom, _WINDOW)[3:-3]
    )
    variance += ROUNDING**2
    shares = influence * influence * variance
    total = shares.sum(1)
    # Where few points decide a parameter, its variance is itself uncertain (Student's t).
    deciding = total * total / ((shares * shares).sum(1) + 1e-300) + 3
    widening = 1 + 1.6 / np.minimum(deciding, count - len(derivatives))
    even = residuals / np.sqrt(variance)
    correlation = float(even[1:] @ even[:-1]) / (float(even @ even) + 0.01 * count)
    systematic = correlation > max(0.3, min(3.3 / count**0.5, 0.55))
    if systematic:
        widening *= min((1 + correlation) / (1.001 - correlation), count / 3) ** 0.5
    return Scatter(np.sqrt(total) * widening, correlation, systematic)
