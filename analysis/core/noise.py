"""Noise estimates that need no model of the curve."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .model import Array

SIGNIFICANT_SIGMAS = 3  # noise alone goes this far once in 370 times
_LEAST_POINTS = 4  # with fewer, the curve cannot be told from its noise
_GUESSED_NOISE = 0.01  # of the span, for so few points
_HIGHEST_ORDER = 6  # of the difference; it removes a diode's exponential at usual steps
_ROUNDING = 1e-13  # of the largest value: computed curves have this much noise


def running_mean(values: Array, half_width: int) -> Array:
    """The mean over each point's neighbours, with a shorter window at the ends."""
    kernel = np.ones(2 * half_width + 1)
    centre = slice(half_width, half_width + len(values))
    return np.convolve(values, kernel)[centre] / np.convolve(np.ones(len(values)), kernel)[centre]


def point_noise(x: Array, y: Array) -> Array:
    """The standard deviation of each `y`, for strictly rising `x`.

    A high divided difference removes the smooth curve and leaves the noise. On a coarse grid
    some of the curve remains, which rightly counts as the error of interpolating it.
    """
    if len(x) == 0:
        return np.zeros(0)
    if len(x) < _LEAST_POINTS:
        return np.full(len(x), _GUESSED_NOISE * np.ptp(y) + 1e-30)
    order = min(_HIGHEST_ORDER, max(2, len(x) // 3))
    windows = sliding_window_view(x, order + 1)
    windows = (windows - windows[:, :1]) / (windows[:, -1:] - windows[:, :1])
    weights = np.ones_like(windows)
    for column in range(order + 1):
        gaps = windows - windows[:, column : column + 1]
        gaps[:, column] = 1.0
        weights /= gaps
    squares = (weights * sliding_window_view(y, order + 1)).sum(1) ** 2 / (weights**2).sum(1)
    squares = np.pad(squares, (order // 2, order - order // 2), mode="edge")
    rounding = _ROUNDING * np.abs(y).max() + 1e-30
    half_width = max(6, len(x) // 16)  # an eighth of the sweep, as the noise changes along it
    return np.maximum(np.sqrt(running_mean(squares, half_width)), rounding)
