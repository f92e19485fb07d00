"""Each term's derivatives against differences, and the bounded solver against scipy's."""

import numpy as np
import pytest
from scipy.optimize import lsq_linear

from diodelab.analysis.fitting import FLAWS, Circuit, Collection, Sweeps
from diodelab.analysis.fitting.solver import bounded_minimum

from flawed_cells import CELLS

CELL = CELLS["thin film"]


def example_of(kind):
    """A circuit that has the flaw, and values at which it matters."""
    random = np.random.default_rng(0)
    series = CELL.series(random, (0.3, 1.0, 0.6), reference=False)
    for sweeps in (Sweeps([CELL.dark(random)]), Sweeps(series[1:2]), Sweeps(series, 1)):
        values = {"n": CELL.n, "i0_A": CELL.i0, "rs_ohm": CELL.rs, "gsh_S": CELL.gsh}
        examples = kind(sweeps).examples(values, 0.6)
        if kind is Collection and sweeps.is_series:
            examples = [{"eta": -(np.linspace(0, 0.7, 28) ** 4)}]
        if examples:
            circuit = Circuit.plain(sweeps, kind)
            return circuit, circuit.vector(values | examples[-1])
    raise AssertionError("the flaw has no example")


@pytest.mark.parametrize("kind", [*FLAWS, Collection])
def test_derivatives(kind):
    circuit, x = example_of(kind)
    measured = circuit.sweeps.current

    def state(x, current=measured):
        conductance = np.abs(current + circuit.sweeps.isc[circuit.sweeps.curve])
        conductance /= circuit.values(x)["n"] * circuit.sweeps.thermal_voltage
        around = circuit.linearise(current, conductance, circuit.values(x))
        return around, x[: circuit.linear] @ around.rows + around.constant

    around, _ = state(x)
    slopes = circuit.slopes(around, circuit.values(x))
    rows = np.vstack([around.rows, circuit.nonlinear_rows(around, slopes)])
    for row, step in zip(rows, np.diag(1e-5 * np.where(x != 0, np.abs(x), 1.0)), strict=True):
        difference = (state(x + step)[1] - state(x - step)[1]) / (2 * step.sum())
        assert row == pytest.approx(difference, abs=1e-4 * np.abs(row).max() + 1e-12)
    by_current = (state(x, measured + 1e-8)[1] - state(x, measured - 1e-8)[1]) / 2e-8
    assert around.at.resistance * slopes.conductance == pytest.approx(
        -by_current, rel=0.01, abs=1e-5
    )


def test_bounded_least_squares():
    random = np.random.default_rng(0)
    for _ in range(200):
        design, target = random.normal(size=(12, 6)), random.normal(size=12)
        least, most = -random.uniform(0, 0.5, 6), random.uniform(0.01, 0.5, 6)
        guess = random.random(6) < 0.3
        found, _ = bounded_minimum(design.T @ design, -design.T @ target, least, most, guess)
        assert found == pytest.approx(lsq_linear(design, target, (least, most), "bvls").x, abs=1e-8)
