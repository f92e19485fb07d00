"""What describes the public crystalline Si series, on which a free η finds a loss that is not there?

Usage: python benchmarks/silicon_series.py
"""

import _common
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from diodelab.analysis import fit_two_diode, joint

from random_cells import THERMAL_VOLTAGE
from shared_data import reference_cell

SEGMENTS = 12
VOC_PER_KELVIN = -2.2e-3


def ladder_current(voltage, iph, warming, n, log_i0, rs, gsh, i02, n2, spread):
    """A strip of equal cells along a resistive layer, behind a contact resistance `rs`.

    `spread` is what the layer adds to Rs at small currents. `warming` is in kelvin.
    """
    junction = np.linspace(-0.12, 0.62, 200)
    current = np.zeros_like(junction)
    step = spread * SEGMENTS**2 / np.sum(np.arange(1, SEGMENTS + 1) ** 2)
    for _ in range(SEGMENTS):
        drive = np.minimum(junction - VOC_PER_KELVIN * warming, 0.8) / THERMAL_VOLTAGE
        diodes = np.exp(np.minimum(log_i0 + drive / n, 2)) + i02 * np.expm1(drive / n2)
        current = current + (diodes + gsh * junction - iph) / SEGMENTS
        junction = junction + step * current
    return CubicSpline(junction + rs * current, current)(voltage)


def fit_with_full_collection(title, curves, *, heated=False, **extras):
    """Fit one diode with a lumped Rs, and whatever `extras` give a start value for."""
    free = {"n": 1.1, "log_i0": -23, "rs": 0.4, "gsh": 1e-3, **extras}
    ends = [len(free), len(free) + len(curves)]

    def residuals(x):
        shared, photocurrents, warming = np.split(x, ends)
        values = {"i02": 0, "n2": 2, "spread": 0} | dict(zip(free, shared, strict=True))
        warmer = heated * (warming - warming.mean())
        misses = [
            ladder_current(curve.voltage, iph, kelvin, **values) - curve.current
            for curve, iph, kelvin in zip(curves, photocurrents, warmer, strict=True)
        ]
        return np.concatenate([*misses, 1e-8 * warming])

    start = np.array([*free.values(), *(-c.current[0] for c in curves), *np.zeros(len(curves))])
    lower = np.where(start > 0, 1e-12, -np.inf)
    found = least_squares(residuals, start, bounds=(lower, np.inf), x_scale="jac", max_nfev=100)
    shown = ", ".join(f"{name} {value:.3g}" for name, value in zip(free, found.x, strict=False))
    span = f", temperatures span {np.ptp(found.x[ends[1] :]):.1f} K" if heated else ""
    print(f"η = 1, {title}: rms {1e6 * np.sqrt(np.mean(found.fun**2)):.0f} µA; {shown}{span}")


if __name__ == "__main__":
    _common.print_machine()
    everything = reference_cell("si")
    lit = [curve for curve in everything if curve.kind == "light"]
    for diodes in (1, 2):
        values, sigmas = (getattr(joint(lit, diodes=diodes), name) for name in ("values", "sigmas"))
        found = ", ".join(
            f"{k} {values[k]:.2f} ± {sigmas[k]:.2f}" for k in ("n", "rs_ohm", "eta_voc")
        )
        print(f"joint, {diodes} diodes: rms {1e6 * values['rmse_A']:.0f} µA; {found}")
    second = {"i02": 1e-7, "n2": 2.5}
    fit_with_full_collection("one diode", lit)
    fit_with_full_collection("distributed Rs", lit, spread=0.2)
    fit_with_full_collection("heating", lit, heated=True)
    fit_with_full_collection("second diode", lit, **second)
    fit_with_full_collection("second diode and heating", lit, heated=True, **second)
    fit_with_full_collection("all three", lit, heated=True, spread=0.2, **second)
    dark = fit_two_diode(next(curve for curve in everything if curve.kind == "dark")).values
    print(f"The dark curve's second diode: n2 {dark['n2']:.2f}, i02 {dark['i02_A']:.2g}")
