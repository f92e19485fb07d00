"""A capacitive cell that is swept too fast is warned of, with a delay that cures the error."""

import math
import re

import numpy as np
import pytest

from diodelab.analysis import read_curves
from diodelab.analysis.core import DiodeModel
from diodelab.sim.world import Capacitance, Cell, CellSpec, Lamp, LampSpec

from benches import COARSE, IDEAL, dry_run, short_config


def curve_of(path, step, **changes):
    config = short_config(steps=[step], **IDEAL | {"simulation__lamp__flicker": 0} | changes)
    dry_run(config, path)
    (file,) = path.glob("curves/*.csv")
    return read_curves(file)[0]


def too_fast(curve):
    return [warning for warning in curve.warnings if "too fast" in warning]


def test_the_simulated_cell_charges_as_an_rc_circuit():
    model = DiodeModel(i0_A=1e-30, n=1, rs_ohm=10, gsh_S=0)
    spec = CellSpec(model, model, capacitance=Capacitance(junction_F=1e-3))
    cell = Cell(spec, Lamp(LampSpec(), 0), lambda time: model.temperature_K)
    cell.hold(0.1, 1.0)
    assert cell.current(0.1, 1.02, True) == pytest.approx(0.01 * math.exp(-2))
    cell.hold(0.0, 1.02)
    assert cell.current(0.0, 1.02, True) == pytest.approx(-0.01 * (1 - math.exp(-2)))


@pytest.mark.parametrize("kind", ["dark", "light"])
@pytest.mark.parametrize("capacitance", [{"junction_F_cm2": 0.02}, {"lifetime_s": 0.03}])
def test_the_delay_that_is_named_cures_the_error(tmp_path, kind, capacitance):
    quick = curve_of(tmp_path / "quick", {kind: COARSE})
    assert not too_fast(quick)

    def error(curve):
        sound = ~quick.compliance & ~curve.compliance
        scale = np.maximum(np.abs(quick.current), abs(quick.current[0]))
        return (np.abs(curve.current - quick.current) / scale)[sound].max()

    slow_cell = {"simulation__cell__capacitance": capacitance}
    hasty = curve_of(tmp_path / "hasty", {kind: COARSE}, **slow_cell)
    (warning,) = too_fast(hasty)
    delay_s = float(re.search(r"Set delay_s: ([\d.]+),", warning)[1])
    patient = curve_of(tmp_path / "patient", {kind: COARSE | {"delay_s": delay_s}}, **slow_cell)
    assert error(patient) < 0.002 < error(hasty)
    assert not too_fast(patient)


@pytest.mark.parametrize(
    "changes",
    [
        {"simulation__lamp__flicker": 0.02},
        {"simulation__cell__slow": {"time_s": 10, "strength_per_V": 5}},
        {"simulation__cell__capacitance": {"junction_F_cm2": 1e-7, "lifetime_s": 1e-3}},
    ],
)
def test_what_a_longer_delay_would_not_cure_is_no_alarm(tmp_path, changes):
    assert not too_fast(curve_of(tmp_path / "run", {"light": COARSE}, **changes))
