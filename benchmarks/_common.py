"""What the benchmarks share: the testbed, and a line on the machine."""

import os
import platform
import sys
import timeit
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command line does
sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "testbed"))


def print_machine():
    """The loop's time tells a fast machine from a slow or busy one."""
    loop = min(timeit.repeat("sum(i * i for i in range(10**6))", number=1, repeat=5))
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}; "
        f"the reference loop takes {1e3 * loop:.0f} ms\n"
    )
