"""Whether the stated uncertainties hold: flawless cells on benches that are a little wrong.

Each bench has in-spec meters, and errors of temperature, area and irradiance that are drawn from
the uncertainties in its config. With `--ideal-meters` the same benches show what the meters cause.

Usage: python benchmarks/budget.py [BENCHES] [--ideal-meters]    (200 by default)
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import _common  # noqa: F401
import numpy as np

from random_benches import trial

LEAST_COVERED, MOST_COVERED = 0.90, 0.99


def print_coverage(trials):
    """Returns whether every share is on target. A value that was not given is not covered."""
    print("| Value | Within ±2 u | Mean error | Rms error | Not given | Largest part |")
    print("|---|---|---|---|---|---|")
    shares = []
    for name in trials[0].errors:
        errors = np.array([one.errors[name] for one in trials])
        shares.append(np.mean(np.abs(errors) <= 2))
        parts = Counter(one.largest_parts[name] for one in trials if name in one.largest_parts)
        print(
            f"| {name} | {shares[-1]:.1%} | {np.nanmean(errors):+.2f} u "
            f"| {np.sqrt(np.nanmean(errors**2)):.2f} u | {np.isnan(errors).sum()} "
            f"| {_counted(parts)} |"
        )
    return all(LEAST_COVERED <= share <= MOST_COVERED for share in shares)


def print_false_alarms(trials):
    for kind in ("dark", "light"):
        invented = [one.invented.get(kind, []) for one in trials]
        terms = Counter(term for terms in invented for term in terms)
        share = np.mean([bool(terms) for terms in invented])
        print(f"cell-model invents a term for {share:.1%} of the {kind} cells: {_counted(terms)}")
    misfits = Counter(fit for one in trials for fit in one.misfits)
    share = np.mean([bool(one.misfits) for one in trials])
    print(f"Some fit reports a misfit on {share:.1%} of the benches: {_counted(misfits)}")


def _counted(counter):
    return ", ".join(f"{name} {count}" for name, count in counter.most_common()) or "none"


def main(arguments):
    count = next((int(word) for word in arguments if word.isdigit()), 200)
    with tempfile.TemporaryDirectory() as folder:
        trials = [
            trial(seed, Path(folder, str(seed)), "--ideal-meters" in arguments)
            for seed in range(count)
        ]
    on_target = print_coverage(trials)
    print()
    print_false_alarms(trials)
    return 0 if on_target else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
