"""A worker: it draws the charts that its parent sends, until its input closes."""

import contextlib
import gc
import os
import pickle
import sys

import numpy as np

from .chart import Chart, Panel, Series
from .workers import draw_here

if __name__ == "__main__":
    if sys.platform != "win32":
        os.nice(5)  # the measurement comes first
    gc.set_threshold(100_000)
    # The first figure loads matplotlib and its fonts, so have that done before one is needed.
    points = Series("points", np.arange(3.0), np.arange(3.0))
    draw_here(Chart("", "", "", "", [Panel("x", "y", [points], log_y=True)]), "svg")
    with contextlib.suppress(EOFError):
        while True:
            charts, file_format = pickle.load(sys.stdin.buffer)
            pickle.dump([draw_here(chart, file_format) for chart in charts], sys.stdout.buffer)
            sys.stdout.buffer.flush()
