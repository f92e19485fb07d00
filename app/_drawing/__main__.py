"""A worker: it draws the charts that its parent sends, until its input closes."""

import contextlib
import gc
import importlib
import os
import pickle
import sys

from . import draw_here

if __name__ == "__main__":
    getattr(os, "nice", lambda _: None)(5)  # the measurement comes first
    gc.set_threshold(100_000)
    importlib.import_module(".figure", __package__)
    with contextlib.suppress(EOFError):
        while True:
            charts, file_format = pickle.load(sys.stdin.buffer)
            pickle.dump([draw_here(chart, file_format) for chart in charts], sys.stdout.buffer)
            sys.stdout.buffer.flush()
