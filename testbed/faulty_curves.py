"""Random curves with one fault each: any size of device, grid, direction, sign and noise."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from diodelab.analysis import Curve, DiodeModel

from random_cells import THERMAL_VOLTAGE


class Case(NamedTuple):
    """A curve, the healthy cell behind it and its Voc, and which points are not that cell's."""

    curve: Curve
    cell: DiodeModel
    voc: float
    foreign: np.ndarray


class Bench:
    """One random device, from an indoor cell to a module, and how it is swept."""

    def __init__(self, random, cells=None):
        self.random = random
        cells = cells or int(random.choice([1, 1, 1, 36]))
        iph, n = self.between(2e-5, 10), random.uniform(1, 1.8)
        voc = random.uniform(0.55, 1.1) * cells
        self.cell = DiodeModel(
            iph_A=iph,
            n=n,
            i0_A=iph / np.expm1(voc / cells / n / THERMAL_VOLTAGE),
            rs_ohm=voc / iph * self.between(0.005, 0.08),
            gsh_S=iph / voc / self.between(30, 3000),
            cells=cells,
        )
        self.voc = self.voltage_at(0.0)
        self.points = int(random.choice([31, 61, 101, 401]))
        self.noise = iph * self.between(1e-5, 2e-3)

    def between(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def voltage_at(self, current):
        voltage = np.linspace(0, 2 * self.cell.cells, 8001)
        return float(np.interp(current, self.cell.current(voltage), voltage))

    def grid(self, low=-0.2, top=1.0):
        """From `low` times Voc to where the current is `top` times the photocurrent."""
        return np.linspace(low * self.voc, self.voltage_at(top * self.cell.iph_A), self.points)

    def case(self, voltage, current, foreign=None, **known):
        foreign = np.zeros(len(voltage), bool) if foreign is None else foreign
        order = slice(None, None, self.random.choice([1, -1]))
        current = current + self.noise * self.random.standard_normal(len(current))
        current = current * self.random.choice([1, -1])
        known = {name: flags[order] for name, flags in known.items()}
        curve = Curve(
            voltage[order], current[order], cells=self.cell.cells, temperature_K=298.15, **known
        )
        return Case(curve, self.cell, self.voc, foreign[order])


def healthy(random):
    bench = Bench(random)
    voltage = bench.grid(random.choice([0, -0.2, -2]), bench.between(0.2, 5))
    if voltage[0] < -bench.voc:
        voltage = np.linspace(voltage[0], voltage[-1], 3 * bench.points)
    return bench.case(voltage, bench.cell.current(voltage))


def _limited(bench, voltage, limit, sag):
    current = bench.cell.current(voltage)
    over, under = current > limit, current < -limit
    for beyond, sign in ((over, 1), (under, -1)):
        depth = np.linspace(0, sag, beyond.sum())[::sign]
        current[beyond] = sign * limit * (1 - depth)
    flags = {"compliance": over | under} if bench.random.random() < 0.25 else {}
    return bench.case(voltage, current, over | under, **flags)


def forward_limit(random, sag=0.0):
    bench = Bench(random)
    size = random.uniform(1.2, 3)
    voltage = bench.grid(top=size)
    voltage = np.append(voltage, voltage[-1] + np.diff(voltage)[0] * np.arange(0.7, 8))
    return _limited(bench, voltage, size * bench.cell.iph_A * 0.999, sag)


def sagging_limit(random):
    return forward_limit(random, random.uniform(0.01, 0.2))


def limit_below_isc(random):
    bench = Bench(random)
    voltage = bench.grid(random.choice([0, -0.2]), random.choice([0.2, 3]))
    limit = random.uniform(0.3, 0.9) * bench.cell.iph_A
    return _limited(bench, voltage, limit, random.choice([0, 0, 0.03]))


def breakdown(random):
    bench = Bench(random)
    onset = bench.voc * random.uniform(2, 8)
    forward = bench.grid(0)
    voltage = np.append(np.linspace(-onset, 0, bench.points, endpoint=False), forward)
    size = bench.cell.iph_A * bench.between(0.3, 5)
    extra = size * np.exp(-(voltage + onset) / (onset * random.uniform(0.02, 0.08)))
    return bench.case(voltage, bench.cell.current(voltage) - extra, extra > 10 * bench.noise)


def open_contact(random):
    bench = Bench(random)
    bench.noise, voltage = bench.between(1e-12, 1e-6), bench.grid()
    hum = random.choice([0, 10]) * np.sin(random.uniform(0.5, 3) * np.arange(len(voltage)))
    leak = random.choice([0, 1e-10]) * voltage
    return bench.case(voltage, bench.noise * (hum + random.normal(0, 1)) + leak)


def short(random):
    bench = Bench(random, cells=1)
    voltage = bench.grid()
    current = voltage / bench.between(0.05, 300)
    limit = current.max() * random.choice([2, 0.3])
    bench.noise = limit * bench.between(1e-6, 2e-3)
    return bench.case(voltage, np.clip(current, -limit, limit))


def shunted(random):
    bench = Bench(random)
    voltage = bench.grid()
    gsh = bench.cell.iph_A / bench.voc * bench.between(1, 8)
    return bench.case(voltage, replace(bench.cell, gsh_S=gsh).current(voltage))


def _by_current(bench, voltage_at):
    """A sweep of a device whose voltage is known as a function of its current."""
    current = bench.cell.iph_A * np.linspace(-1.02, 1, 20_001)
    course = voltage_at(current)
    voltage = np.linspace(0, np.interp(bench.cell.iph_A / 2, current, course), bench.points)
    return bench.case(voltage, np.interp(voltage, course, current))


def _voltage(cell, current):
    voltage = np.linspace(-1, 2, 6001) * cell.cells
    return np.interp(current, cell.current(voltage), voltage)


def s_shaped(random):
    """A second junction the wrong way round, which blocks the photocurrent."""
    bench = Bench(random, cells=1)
    drop, width = bench.voc * random.uniform(0.2, 0.5), bench.between(0.02, 0.15)
    return _by_current(
        bench,
        lambda i: _voltage(bench.cell, i) + drop / 2 * (np.tanh(i / bench.cell.iph_A / width) - 1),
    )


def steps(random):
    """Three substrings with bypass diodes, one or two of them shaded."""
    bench = Bench(random, cells=60)
    cell = bench.cell
    part = replace(cell, cells=20, rs_ohm=cell.rs_ohm / 3, gsh_S=cell.gsh_S * 3)
    light = (1, random.choice([1, random.uniform(0.2, 0.85)]), random.uniform(0.15, 0.85))
    parts = [replace(part, iph_A=cell.iph_A * share) for share in light]
    return _by_current(bench, lambda i: sum(np.maximum(_voltage(one, i), -0.5) for one in parts))


def short_of_voc(random):
    bench = Bench(random)
    voltage = bench.grid(top=-random.uniform(0.2, 0.95))
    return bench.case(voltage, bench.cell.current(voltage))


def ends_at_voc(random):
    bench = Bench(random)
    voltage = bench.grid(0, -random.uniform(0, 0.005))
    return bench.case(voltage, bench.cell.current(voltage))


def rests_at_voc(random):
    """A capacitor that charges to Voc, read with noise in the voltage too."""
    bench = Bench(random)
    voltage, step = [0.0], 1.2 * bench.voc / bench.points / bench.cell.iph_A
    for _ in range(2 * bench.points):
        voltage.append(min(voltage[-1] - step * float(bench.cell.current(voltage[-1])), bench.voc))
    current = bench.cell.current(voltage)
    jitter = bench.voc * bench.between(1e-5, 5e-4) * random.standard_normal(len(voltage))
    return bench.case(voltage + jitter, current)


# Each fault, and the finding that it should get.
FAULTS = {
    healthy: None,
    ends_at_voc: None,
    rests_at_voc: None,
    forward_limit: "current-limit",
    sagging_limit: "current-limit",
    limit_below_isc: "current-limit",
    breakdown: "breakdown",
    open_contact: "open",
    short: "short",
    shunted: "shunted",
    s_shaped: "s-shaped",
    steps: "steps",
    short_of_voc: "short-of-voc",
}
