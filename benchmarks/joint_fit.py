"""The joint fit: accuracy beside `stepwise`, honesty of its sigmas, time, and scaling.

Usage: python benchmarks/joint_fit.py
"""

import time
import tracemalloc

import _common
import numpy as np

from diodelab.analysis import fit_one_diode, joint, stepwise
from diodelab.analysis.verdict import Analyzer

from cells import COLLECTIONS, OS_LIT, os_series

REPEATS = 200
KEYS = ("n", "rs_ohm", "gsh_S")


def summary(results):
    truth = np.array([getattr(OS_LIT, key) for key in KEYS])
    errors = np.array([[r.values[key] for key in KEYS] for r in results]) - truth
    sigmas = np.array([[r.sigmas[key] for key in KEYS] for r in results])
    rms, covered = (
        np.sqrt(np.nanmean(errors**2, 0)) / truth,
        np.mean(np.abs(errors) <= 2 * sigmas, 0),
    )
    return "  ".join(f"{100 * e:5.2f} % ({c:5.1%})" for e, c in zip(rms, covered, strict=True))


def accuracy():
    print(f"rms error (±2σ coverage) of n, Rs and Gsh over {REPEATS} repeats")
    for reference in (True, False):
        for name, collection in COLLECTIONS.items():
            sets = [os_series(collection, reference=reference, seed=k) for k in range(REPEATS)]
            results = [joint(curves) for curves in sets]
            alarms = sum(any(text for text in r.warnings) for r in results)
            print(
                f"joint, {name:11} {'with' if reference else 'no  '} reference",
                summary(results),
                f" false alarms {alarms}",
            )
    print(
        "stepwise, logistic               ",
        summary([stepwise(os_series(seed=k)) for k in range(REPEATS)]),
    )


def online_time():
    times = []
    for seed in range(30):
        analyzer = Analyzer()
        for curve in os_series(seed=seed):
            start = time.perf_counter()
            analyzer.add(curve, device="")
            analyzer.analysis(live=True)
        times.append(1e3 * (time.perf_counter() - start))
    print(
        f"\nOnline analysis of the fourth sweep: median {np.median(times):.0f} ms, most {max(times):.0f} ms"
    )


def cost(function, points, curves):
    """Median seconds, and peak bytes."""
    shape = {"voltage": np.linspace(-0.25, 0.7, points), "levels": np.linspace(0.85, 1, curves)}
    times = []
    for seed in range(15):
        measured = os_series(seed=seed, **shape)
        start = time.perf_counter()
        function(measured)
        times.append(time.perf_counter() - start)
    measured = os_series(**shape)
    tracemalloc.start()
    function(measured)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([np.median(times), peak])


def scaling():
    methods = {
        "joint": joint,
        "stepwise": stepwise,
        "one-diode": lambda cs: [fit_one_diode(c) for c in cs],
    }
    for name, function in methods.items():
        base = cost(function, 96, 4)
        for what, size in (("points", (960, 4)), ("curves", (96, 40))):
            seconds, memory = cost(function, *size) / base
            print(
                f"{name}, ten times the {what}: {seconds:.1f} times the time, {memory:.1f} times the memory"
            )


if __name__ == "__main__":
    _common.print_machine()
    accuracy()
    online_time()
    scaling()
