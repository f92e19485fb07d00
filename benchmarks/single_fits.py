"""Single-curve fits: how often they land, how fast, and how honest their sigmas are.

Usage: python benchmarks/single_fits.py
"""

import time
import warnings

import _common
import lmfit
import numpy as np
from pvlib.pvsystem import i_from_v

from diodelab.analysis import Curve, fit_one_diode, fit_two_diode

from cells import KSH, OS_DARK, OS_GRID, curve
from random_cells import THERMAL_VOLTAGE, landed, random_curve
from shared_data import DATA, ivcurves_score

CELLS, REPEATS = 1000, 200


def peer_fit(voltage, current):
    """lmfit on pvlib's current, from start values that a careful user would read off the curve."""
    isc, voc = -current[0], np.interp(0, np.maximum.accumulate(current), voltage)
    start = lmfit.Parameters()
    start.add("iph", isc, min=0)
    start.add("n", 1.5, min=0.5, max=5)
    start.add("log_i0", np.log(isc) - voc / 1.5 / THERMAL_VOLTAGE)
    start.add("rs", 0.02 * voc / isc, min=0)
    start.add("rsh", 100 * voc / isc, min=0)

    def residual(p):
        p = p.valuesdict()
        arguments = p["iph"], np.exp(p["log_i0"]), p["rs"], p["rsh"], p["n"] * THERMAL_VOLTAGE
        return i_from_v(voltage, *arguments) + current

    try:
        return lmfit.minimize(residual, start).chisqr
    except ValueError:
        return np.inf


def lit_against_peer():
    random = np.random.default_rng(1)
    ours, theirs, our_hits, their_hits = [], [], 0, 0
    for _ in range(CELLS // 50):  # in turns, so that a busy machine slows both alike
        cases = [random_curve(random) for _ in range(50)]
        for cell, measured in cases:
            start = time.perf_counter()
            result = fit_one_diode(Curve(measured.voltage, measured.current, temperature_K=298.15))
            ours.append(time.perf_counter() - start)
            our_hits += landed(cell, measured, result)
        for cell, measured in cases:
            with warnings.catch_warnings(action="ignore"):
                start = time.perf_counter()
                squares = peer_fit(measured.voltage, measured.current)
                theirs.append(time.perf_counter() - start)
            their_hits += squares <= np.sum(
                (cell.current(measured.voltage) - measured.current) ** 2
            )
    print(f"lit, one diode: {our_hits} of {CELLS} land; lmfit on pvlib {their_hits}")
    for name, middle in (("median", np.median), ("mean", np.mean)):
        mine, peer = 1e3 * middle(ours), 1e3 * middle(theirs)
        print(f"  {name} time {mine:.3f} ms; lmfit on pvlib {peer:.1f} ms: {peer / mine:.1f} times")


def other_kinds():
    for dark, diodes in ((True, 1), (False, 2), (True, 2)):
        random, fit = np.random.default_rng(2), (fit_one_diode, fit_two_diode)[diodes - 1]
        cases = [random_curve(random, dark=dark, diodes=diodes) for _ in range(CELLS)]
        start = time.perf_counter()
        results = [fit(measured) for _, measured in cases]
        each = 1e3 * (time.perf_counter() - start) / CELLS
        hits = sum(landed(*case, result) for case, result in zip(cases, results, strict=True))
        print(
            f"{'dark' if dark else 'lit'}, {diodes} diodes: {hits} of {CELLS} land, {each:.1f} ms"
        )


def coverage():
    print(f"\nShare of {REPEATS} noisy repeats in which ±2σ covers the truth")
    cases = (
        ("dark", OS_DARK, OS_GRID, {"noise_A": 2e-8, "relative_noise": 1e-3}),
        ("lit", KSH, np.linspace(0, 0.6, 101), {"noise_A": 2e-5}),
    )
    for name, cell, voltage, noise in cases:
        fits = [fit_one_diode(curve(cell, voltage, seed=k, **noise)) for k in range(REPEATS)]
        shares = {
            key: np.mean(
                [abs(f.values[key] - getattr(cell, key)) <= 2 * f.sigmas[key] for f in fits]
            )
            for key in ("n", "i0_A", "rs_ohm", "gsh_S", "iph_A")
            if getattr(cell, key)
        }
        print(f"{name}: " + ", ".join(f"{key} {share:.1%}" for key, share in shares.items()))


if __name__ == "__main__":
    _common.print_machine()
    lit_against_peer()
    other_kinds()
    coverage()
    if DATA.is_dir():
        print(
            *(
                f"\nivcurves {case}: score {ivcurves_score(case):.3f}"
                for case in ("case3a", "case3c")
            )
        )
