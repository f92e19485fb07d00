"""Cells with the flaws of real ones, solved by bisection and sharing no code with the fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from diodelab.analysis import Curve

KELVIN = 298.15
K_OVER_Q = 8.617333262e-5
CLOSE_LEVELS = (0.85, 0.9, 0.95, 1.0, 0.85)
WIDE_LEVELS = (0.85, 0.9, 0.95, 1.0, 0.5, 0.2, 0.05, 0.85)


def nothing(*_):
    return 0.0


@dataclass(frozen=True)
class Cell:
    """A cell of 1 cm². `u` is the junction voltage, and `sweep` counts the sweeps before this one."""

    isc: float
    voc: float
    n: float
    rs: float
    gsh: float
    eta: Callable = lambda u, suns: 1.0
    leak: Callable = nothing  # (u, suns) -> A
    contact: Callable = nothing  # (current, suns) -> V
    sheet_share: float = 0.0
    warming: Callable = nothing  # (suns, sweep) -> K
    ageing: Callable = nothing  # (suns, sweep) -> change of ln I0
    n_slope: float = 0.0  # per volt
    stray_suns: float = 0.0
    offset: float = 0.0

    @property
    def i0(self):
        carried = self.isc * self.eta(self.voc, 1.0) - self.gsh * self.voc
        return carried / np.expm1(self.voc / (self.n * K_OVER_Q * KELVIN))

    def current(self, voltage, suns=0.0, sweep=0, lamp=1.0, strips=12):
        """The terminal current [A]; `lamp` is the light's flicker at each point."""
        kelvin = KELVIN + self.warming(suns, sweep)
        energy = (self.voc + 0.47) / (self.n * K_OVER_Q) * (1 / KELVIN - 1 / kelvin)
        i0 = self.i0 * np.exp(energy + self.ageing(suns, sweep))
        light = self.isc * (suns + self.stray_suns) * lamp
        strips = strips if self.sheet_share else 1
        rung = self.sheet_share * self.rs / np.sum((np.arange(1, strips + 1) / strips) ** 2)

        def terminal(u):
            current = 0.0
            for _ in range(strips):
                exponent = u / (self.n * K_OVER_Q * kelvin) - self.n_slope * (u - self.voc) ** 2
                diode = i0 * np.expm1(np.minimum(exponent, 60))
                local = diode + self.gsh * u + self.leak(u, suns) - light * self.eta(u, suns)
                current = current + local / strips
                u = np.minimum(u + rung * current, 3.0)
            return u + (1 - self.sheet_share) * self.rs * current + self.contact(
                current, suns
            ), current

        low, high = np.full(len(voltage), -1.0), np.full(len(voltage), self.voc + 0.3)
        for _ in range(52):
            middle = (low + high) / 2
            reached, current = terminal(middle)
            low, high = (
                np.where(reached < voltage, middle, low),
                np.where(reached < voltage, high, middle),
            )
        return current + self.offset

    @property
    def grid(self):
        return np.arange(-0.25, self.voc + 0.0801, 0.01)

    def dark(self, random):
        current = self.current(self.grid)
        current = current + np.hypot(1e-4 * current, 1e-10) * random.standard_normal(len(current))
        return Curve(self.grid, current, temperature_K=KELVIN, area_cm2=1.0, kind="dark")

    def series(self, random, levels=WIDE_LEVELS, reference=True):
        """Under a lamp that flickers by 0.07 %, with a memory of three points."""
        curves, count = [], len(self.grid)
        for sweep, suns in enumerate(levels):
            memory = np.exp(-np.arange(30) / 3)
            flicker = np.convolve(random.standard_normal(count + 29), memory, "valid")
            lamp = 1 + 7e-4 * flicker / np.linalg.norm(memory)
            current = self.current(self.grid, suns, sweep, lamp) + random.normal(0, 1e-6, count)
            read = 1000 * suns * (lamp * random.normal(1, 3e-5, count) if reference else 1)
            curves.append(
                Curve(self.grid, current, temperature_K=KELVIN, area_cm2=1.0, irradiance=read)
            )
        return curves

    def eta_at(self, voc):
        return self.eta(voc, 1.0) / self.eta(0.0, 1.0)


def logistic(slope, half, width):
    return lambda u, suns: (1 - slope * u) / (1 + np.exp((u - half) / width))


def tanh(built_in, width):
    return lambda u, suns: np.tanh((built_in - u) / width) / np.tanh(built_in / width)


CELLS = {
    "thin film": Cell(0.032, 0.64, 1.55, 0.5, 1e-3, logistic(0.01, 0.75, 0.06)),
    "silicon": Cell(0.038, 0.66, 1.08, 0.7, 2e-4),
    "organic": Cell(0.022, 0.72, 1.35, 1.5, 5e-4, tanh(0.95, 0.18)),
}


def random_cell(random):
    """A flawless cell somewhere between those of `CELLS`, and beyond."""
    voc, isc = random.uniform(0.5, 1.15), random.uniform(0.012, 0.04)
    eta = (
        Cell.eta,
        logistic(
            random.uniform(0, 0.03), voc + random.uniform(0.05, 0.2), random.uniform(0.045, 0.09)
        ),
        tanh(voc + random.uniform(0.15, 0.35), random.uniform(0.12, 0.22)),
    )[random.integers(3)]
    rs, gsh = 10 ** random.uniform(-0.6, 0.45), 10 ** random.uniform(-4.3, -2.8)
    return Cell(isc, voc, random.uniform(1.02, 1.9), rs, gsh, eta)


def second_diode(cell, share, n2):
    a2 = n2 * K_OVER_Q * KELVIN
    i02 = share * cell.isc * cell.eta(cell.voc, 1.0) / np.expm1(cell.voc / a2)
    return replace(cell, leak=lambda u, suns: i02 * np.expm1(u / a2))


def _solved(function, target, low, high):
    low, high = np.full(np.shape(target), low), np.full(np.shape(target), high)
    for _ in range(48):
        middle = (low + high) / 2
        below = function(middle) < target
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


def back_contact(cell, saturation, bridge):
    def through(v):
        return -saturation * np.expm1(-v / (K_OVER_Q * KELVIN)) + v / bridge

    return replace(cell, contact=lambda current, suns: _solved(through, current, -0.5, 3.0))


def leaky_edge(cell, ohms, knee, n=2.0):
    a = n * K_OVER_Q * KELVIN
    i0 = a / ohms * np.exp(-knee / a)

    def leak(u, suns):
        behind = _solved(lambda v: v + ohms * i0 * np.expm1(v / a), u, -1.1, 1.5)
        return i0 * np.expm1(behind / a)

    return replace(cell, leak=leak)


# Each takes a cell and a size, which is 1 for an ordinary flaw.
FLAWS = {
    "none": lambda c, k: c,
    "power-law shunt": lambda c, k: replace(
        c, leak=lambda u, suns: k * c.gsh * u * 1.5 * np.abs(u / 0.5) ** 1.4
    ),
    "second diode": lambda c, k: second_diode(c, 0.15 * k, c.n + 1),
    "sheet resistance": lambda c, k: replace(c, sheet_share=min(0.8 * k, 1.0)),
    "back contact": lambda c, k: back_contact(c, 0.06 / k, 5.0),
    "photoconductive Rs": lambda c, k: replace(
        c, contact=lambda current, suns: c.rs * current * (1 / (1 + 0.43 * k * suns) - 1)
    ),
    "heating": lambda c, k: replace(c, warming=lambda suns, sweep: 2 * k * suns),
    "warming": lambda c, k: replace(c, warming=lambda suns, sweep: 0.05 * k * sweep),
    "light soaking": lambda c, k: replace(c, ageing=lambda suns, sweep: -0.003 * k * sweep),
    "stray light": lambda c, k: replace(c, stray_suns=2e-4 * k, offset=2e-9 * k),
}
MORE_FLAWS = {
    "bimolecular loss": lambda c, k: replace(
        c, eta=lambda u, suns: c.eta(u, suns) * (1 - 0.06 * k * suns * np.exp((u - c.voc) / 0.2))
    ),
    "leaky edge": lambda c, k: leaky_edge(c, 300 / k, 0.55 * c.voc),
    "settling temperature": lambda c, k: replace(
        c, warming=lambda suns, sweep: -k * np.expm1(-sweep / 2)
    ),
    "photo-shunt": lambda c, k: replace(c, leak=lambda u, suns: 1e-3 * k * suns**0.7 * u),
}
# The fit has no term for these.
FOREIGN_FLAWS = {
    "n changes with the voltage": lambda c, k: replace(c, n_slope=1.5 * k),
    "I0 grows with the light": lambda c, k: replace(
        c, ageing=lambda suns, sweep: 0.3 * k * suns**0.5
    ),
    "a patch with a lower Voc": lambda c, k: replace(
        c, leak=leaky_edge(c, 15 / k, 0.95 * c.voc, c.n).leak
    ),
    "a loose contact": lambda c, k: replace(
        c, contact=lambda current, suns: 0.05 * k * c.rs * current * np.sin(9 * suns)
    ),
    "tunnelling contact": lambda c, k: replace(
        c, contact=lambda current, suns: 0.02 * k * np.arcsinh(current / 0.015)
    ),
    "resistance that warms": lambda c, k: replace(
        c, contact=lambda current, suns: 0.01 * k * np.tanh(current / 0.12) ** 3
    ),
    "lagging temperature": lambda c, k: replace(
        c, warming=lambda suns, sweep: k * (suns + WIDE_LEVELS[sweep - 1] * (sweep > 0))
    ),
    "tunnelling hump": lambda c, k: replace(
        c, leak=lambda u, suns: 3e-4 * k * u * np.exp(-(((u - 0.7 * c.voc) / 0.12) ** 2))
    ),
    "high injection": lambda c, k: replace(
        c,
        contact=lambda current, suns: (
            0.013 * np.log1p(k * np.maximum(current + suns * c.isc, 0) / 0.1)
        ),
    ),
}


def sure_and_wrong(result, cell, voc=None):
    """Whether n or η(Voc) is off by over 3σ, and by enough to matter."""
    values, sigmas = result.values, result.sigmas
    wrong = abs(values["n"] - cell.n) > max(3 * sigmas["n"], 0.01 * cell.n)
    if "eta_voc" in values:
        wrong |= abs(values["eta_voc"] - cell.eta_at(voc)) > max(3 * sigmas["eta_voc"], 0.02)
    return bool(wrong)
