"""`diodelab analyze` on 1,000 and on 10,000 files of one curve: time, and memory (Linux, macOS).

Usage: python benchmarks/batch.py
"""

import json
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import _common
import numpy as np

from random_cells import random_curve

if __name__ == "__main__":
    _common.print_machine()
    random = np.random.default_rng(0)
    for count in (1000, 10_000):
        with tempfile.TemporaryDirectory() as scratch:
            files, out = Path(scratch, "files"), Path(scratch, "out")
            files.mkdir()
            for number in range(count):
                _, curve = random_curve(random)
                table = np.column_stack([curve.voltage, curve.current])
                np.savetxt(
                    files / f"{number}.csv",
                    table,
                    "%.6e",
                    ",",
                    header="Voltage (V),Current (A)",
                    comments="",
                )
            start = time.perf_counter()
            command = [
                sys.executable,
                "-m",
                "diodelab.app",
                "analyze",
                files,
                "--method",
                "one-diode",
                "--out",
                out,
            ]
            subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
            seconds = time.perf_counter() - start
            fits = len(json.loads((out / "results.json").read_bytes())["results"])
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / (
            1e6 if sys.platform == "darwin" else 1e3
        )
        print(f"{count} files, {fits} fits: {seconds:.1f} s, largest process {peak:.0f} MB")
