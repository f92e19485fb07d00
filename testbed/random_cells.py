"""Random cells over the whole range that a fit must cope with, for tests and benchmarks."""

from dataclasses import replace

import numpy as np

from diodelab.analysis import DiodeModel

from cells import curve

THERMAL_VOLTAGE = 0.025692579


def _log_uniform(random, low, high):
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def random_cell(random, *, diodes=1):
    """A lit cell and its nominal Voc. A second diode takes 5 to 60 % of the current at Voc."""
    iph, voc = _log_uniform(random, 1e-5, 10), random.uniform(0.45, 1.2)
    n = random.uniform(1, 3) if diodes == 1 else random.uniform(1, 1.4)
    n2, share = random.uniform(1.8, 3), random.uniform(0.05, 0.6) * (diodes - 1)
    cell = DiodeModel(
        iph_A=iph,
        n=n,
        i0_A=iph * (1 - share) / np.expm1(voc / n / THERMAL_VOLTAGE),
        n2=n2,
        i02_A=iph * share / np.expm1(voc / n2 / THERMAL_VOLTAGE),
        rs_ohm=voc / iph * _log_uniform(random, 1e-3, 0.3),
        gsh_S=iph / voc / _log_uniform(random, 3, 1e4),
    )
    return cell, voc


def random_curve(random, *, dark=False, diodes=1):
    """A cell and 101 noisy points of it. Noise is 0.01 to 0.3 % of Iph, or of a dark current."""
    cell, voc = random_cell(random, diodes=diodes)
    noise, seed = _log_uniform(random, 1e-4, 3e-3), random.integers(2**32)
    if not dark:
        return cell, curve(
            cell, np.linspace(0, 1.03 * voc, 101), noise_A=noise * cell.iph_A, seed=seed
        )
    voltage = np.linspace(-0.2, 1.1, 101) * voc
    floor = 1e-5 * noise * cell.iph_A
    cell = replace(cell, iph_A=0.0)
    return cell, curve(cell, voltage, noise_A=floor, relative_noise=noise, seed=seed)


def fitted_model(result, like):
    """The model that a result describes, at the temperature and cell count of `like`."""
    names = ("i0_A", "n", "rs_ohm", "gsh_S", "iph_A", "i02_A", "n2")
    found = {name: result.values[name] for name in names if name in result.values}
    return DiodeModel(**found, temperature_K=like.temperature_K, cells=like.cells)


def landed(cell, measured, result):
    """Whether the fit leaves a residual no worse than the true parameters', by its own measure."""
    weights = 1.0
    if measured.kind == "dark":
        weights = 1 / np.hypot(measured.current, result.values["noise_floor_A"])
    fit, truth = (
        np.sum(((model.current(measured.voltage) - measured.current) * weights) ** 2)
        for model in (fitted_model(result, cell), cell)
    )
    return fit <= truth * (1 + 1e-9)
