"""How many sweeps a series needs to know n to a target: planned, and by repeating the close levels.

Usage: python benchmarks/planning.py
"""

import _common
import numpy as np

from diodelab.analysis import fit_cell
from diodelab.analysis.verdict import next_sweep

from flawed_cells import CELLS, FLAWS

CLOSE, OFFERED = [0.85, 0.9, 0.95, 1.0], [0.7, 0.5, 0.32, 0.2, 0.1, 0.05]
TARGET, MOST_SWEEPS = 0.005, 24


def share(curves):
    result = fit_cell(curves)
    return result.uncertainties["n"] / result.values["n"]


def planned(cell, seed):
    """The number of sweeps, and the share to which n is then known."""
    levels = list(CLOSE)
    while True:
        curves = cell.series(np.random.default_rng(seed), levels)
        step = next_sweep(curves, levels, OFFERED, TARGET)
        if step.suns is None or len(levels) == MOST_SWEEPS:
            return len(levels), share(curves)
        levels.append(step.suns)


def repeated(cell, seed, wanted):
    for rounds in range(1, MOST_SWEEPS // len(CLOSE) + 1):
        if share(cell.series(np.random.default_rng(seed), CLOSE * rounds)) <= wanted:
            return rounds * len(CLOSE)
    return np.inf


if __name__ == "__main__":
    _common.print_machine()
    ours, theirs, met = [], [], 0
    for seed, (name, flaw) in enumerate((name, flaw) for name in CELLS for flaw in FLAWS):
        cell = FLAWS[flaw](CELLS[name], 1.0)
        sweeps, reached = planned(cell, seed)
        others = repeated(cell, seed, max(reached, TARGET))
        print(
            f"{name}, {flaw}: {sweeps} sweeps to {reached:.2%}; repeating takes {others}",
            flush=True,
        )
        met += reached <= TARGET
        if others > len(CLOSE):
            ours.append(sweeps)
            theirs.append(min(others, MOST_SWEEPS))
    print(f"\n{met} meet {TARGET:.1%}. On the {len(ours)} that need more than the close levels,")
    print(f"planning takes {sum(ours)} sweeps, and repeating at least {sum(theirs)} to do as well.")
