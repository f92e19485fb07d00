"""Findings: false alarms on healthy cells, faults found, and every finding on the public data.

Usage: python benchmarks/findings.py
"""

import time
from collections import Counter

import _common
import numpy as np

from diodelab.analysis import Curve, ReadError, curve_figures, read_curves

import flawed_cells
from faulty_curves import FAULTS
from random_cells import random_curve
from shared_data import DATA

CELLS, FLAWED_CELLS, FAULTY_CURVES = 2000, 10, 300


def tally(name, curves):
    codes = Counter(code for curve in curves for code in curve.findings)
    alarms = sum(bool(curve.findings) for curve in curves)
    print(f"  {name}: {alarms} of {len(curves)} ({alarms / len(curves):.2%})", dict(codes) or "")


def false_alarms():
    print("Curves of healthy cells with a finding")
    for dark in (False, True):
        for diodes in (1, 2):
            random = np.random.default_rng(1)
            curves = [random_curve(random, dark=dark, diodes=diodes)[1] for _ in range(CELLS)]
            tally(f"{'dark' if dark else 'lit'}, {diodes} diodes", curves)
    random, dark, lit = np.random.default_rng(2), [], []
    flaws = flawed_cells.FLAWS | flawed_cells.MORE_FLAWS | flawed_cells.FOREIGN_FLAWS
    for flaw in flaws.values():
        for _ in range(FLAWED_CELLS):
            cell = flaw(flawed_cells.random_cell(random), 1.0)
            dark.append(cell.dark(random))
            lit += cell.series(random)
    tally("ordinary flaws, dark", dark)
    tally("ordinary flaws, 0.05 to 1 sun", lit)
    shunted = [curve_figures(curve) for curve in lit if "shunted" in curve.findings]
    print(
        f"    those called shunted have an FF of {max(one.ff for one in shunted):.0%} at most, "
        f"at {max(one.irradiance_W_m2 for one in shunted):.0f} W/m² at most"
    )


def faults_found():
    print(f"\nOf {FAULTY_CURVES} curves with each fault: the right finding; any other")
    for fault, code in FAULTS.items():
        random = np.random.default_rng(3)
        found = [fault(random).curve.findings for _ in range(FAULTY_CURVES)]
        right = sum(code in codes if code else not codes for codes in found)
        others = Counter(other for codes in found for other in codes if other != code)
        print(f"  {fault.__name__}: {right / FAULTY_CURVES:.1%};", dict(others) or "none")


def duration():
    random = np.random.default_rng(4)
    curves = [random_curve(random)[1] for _ in range(CELLS)]
    start = time.perf_counter()
    for curve in curves:
        _ = Curve(curve.voltage, curve.current).findings
    print(f"\nTo make and examine a curve: {1e3 * (time.perf_counter() - start) / CELLS:.2f} ms")


def public_data():
    print("\nPublic data")
    count = 0
    for path in sorted(DATA.glob("*/*")):
        try:
            curves = read_curves(path)
        except ReadError:
            continue
        count += len(curves)
        for curve in curves:
            if curve.findings:
                print(f"  {path.parent.name}/{curve.label}: {', '.join(curve.findings)}")
    print(f"  of {count} curves")


if __name__ == "__main__":
    _common.print_machine()
    false_alarms()
    faults_found()
    duration()
    if DATA.is_dir():
        public_data()
