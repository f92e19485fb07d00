"""Bench time to know n of the `real-cell` config: with `suns: auto`, and by repeating close levels.

Usage: python benchmarks/planned_series.py
"""

import tempfile
import time
from pathlib import Path

import _common

from diodelab.procedures.config import validate_config
from diodelab.procedures.running import Activity

from benches import document, dry_run

GRID = {"start_V": -0.25, "stop_V": 0.72, "step_V": 0.01}
CLOSE = [0.85, 0.9, 0.95, 1.0]


def measure(name, keys):
    """The simulated clock stands while the PC plans, so that time is taken on the wall."""
    steps = [{"series": GRID | keys}]
    config = document("real-cell", steps=steps, analysis__methods=["cell-model"])
    marks = []

    def mark(event):
        if isinstance(event, Activity):
            marks.append((event.text, time.perf_counter()))

    with tempfile.TemporaryDirectory() as folder:
        outcome, twin = dry_run(validate_config(config, name), Path(folder), on_event=mark)
    spans = zip(marks, marks[1:], strict=False)
    planning_s = sum(end - start for (text, start), (_, end) in spans if "Planning" in text)
    result = max(outcome.analysis.results, key=lambda result: len(result.curves))
    print(
        f"{name}: {len(outcome.analysis.curves)} sweeps, {twin.clock.now:.0f} s "
        f"+ {planning_s:.0f} s of planning; n = {result.values['n']:.3f} "
        f"± {result.uncertainties['n'] / result.values['n']:.2%}",
        flush=True,
    )


if __name__ == "__main__":
    _common.print_machine()
    measure("auto, to 1 %", {"suns": "auto", "n_within": "1%"})
    for repeats in (1, 3, 6):
        measure(f"close levels × {repeats}", {"suns": CLOSE, "repeats": repeats})
