"""200 runs, each with a fault at a random command, over all three kinds of link.

Usage: python benchmarks/fault_campaign.py [WORKERS]
"""

import sys
import tempfile
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from pathlib import Path

import _common

from faults import line_count, plan, trial

RUNS = 200


def attempt(seed, lines):
    kind, link = plan(seed)
    with tempfile.TemporaryDirectory() as folder:
        try:
            found = trial(seed, kind, link, lines, Path(folder))
        except Exception:
            print(f"seed {seed}, {kind}, {link}: {traceback.format_exc(limit=-2)}", flush=True)
            return kind, "BROKEN"
    return kind, found.state + ", loud warning" * found.warned


if __name__ == "__main__":
    _common.print_machine()
    with tempfile.TemporaryDirectory() as folder:
        lines = line_count(Path(folder))
    with ProcessPoolExecutor(int(sys.argv[1]) if sys.argv[1:] else 2) as pool:
        outcomes = Counter(pool.map(attempt, range(RUNS), repeat(lines)))
    for (kind, state), count in sorted(outcomes.items()):
        print(f"{kind}: {count} {state}")
    broken = sum(count for (_, state), count in outcomes.items() if state == "BROKEN")
    print(f"\n{RUNS - broken} of {RUNS} ended safely and were completed with every curve right.")
    sys.exit(bool(broken))
