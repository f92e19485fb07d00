"""What describes the public crystalline Si series, on which a free η finds a loss that is not there?

Usage: python benchmarks/silicon_series.py
"""

import _common
import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import least_squares

from diodelab.analysis import joint
from random_cells import THERMAL_VOLTAGE
from shared_data import reference_cell

SEGMENTS = 12
VOC_PER_KELVIN = -2.2e-3


def ladder_current(voltage, iph, n, log_i0, rs, spread, gsh, warming):
    """A strip of equal diodes along a resistive layer, behind a contact resistance `rs`.

    `spread` is what the layer adds to Rs at small currents. `warming` is in kelvin.
    """
    far_end = np.linspace(-0.12, 0.62, 300)
    junction, current = far_end, np.zeros_like(far_end)
    step = spread * SEGMENTS**2 / np.sum(np.arange(1, SEGMENTS + 1) ** 2)
    for _ in range(SEGMENTS):
        exponent = log_i0 + (junction - VOC_PER_KELVIN * warming) / n / THERMAL_VOLTAGE
        current = current + (np.exp(np.minimum(exponent, 2)) + gsh * junction - iph) / SEGMENTS
        junction = junction + step * current
    return CubicSpline(junction + rs * current, current)(voltage)


def fit_ladder(curves, distributed, heated):
    count = len(curves)

    def residuals(x):
        n, log_i0, rs, spread, gsh = x[:5]
        warming = heated * (x[5 + count :] - x[5 + count :].mean())
        models = (
            ladder_current(c.voltage, iph, n, log_i0, rs, distributed * spread, gsh, kelvin) - c.current
            for c, iph, kelvin in zip(curves, x[5 : 5 + count], warming, strict=True)
        )
        return np.concatenate([*models, 1e-9 * x[5 + count :], [1e-9 * spread]])

    start = [1.1, -23, 0.3, 0.2, 1e-3, *(-c.current[0] for c in curves), *np.zeros(count)]
    lower = [0.5, -40, 0, 0, 0, *np.zeros(count), *np.full(count, -20)]
    found = least_squares(residuals, start, bounds=(lower, np.inf), x_scale="jac")
    n, _, rs, spread, _ = found.x[:5]
    print(
        f"η = 1, {'distributed' if distributed else 'lumped'} Rs, {'own' if heated else 'one'} "
        f"temperature: rms {1e6 * np.sqrt(np.mean(found.fun**2)):.0f} µA, n {n:.3f}, "
        f"Rs {rs:.3f} + {distributed * spread:.3f} Ω, "
        f"temperatures span {heated * np.ptp(found.x[5 + count :]):.2f} K"
    )


if __name__ == "__main__":
    _common.print_machine()
    curves = [curve for curve in reference_cell("si") if curve.kind == "light"]
    free = joint(curves)
    found = ", ".join(f"{k} {free.values[k]:.3f} ± {free.sigmas[k]:.3f}" for k in ("n", "rs_ohm", "eta_voc"))
    print(f"joint: rms {1e6 * free.values['rmse_A']:.0f} µA, {found}")
    for distributed in (False, True):
        for heated in (False, True):
            fit_ladder(curves, distributed, heated)
