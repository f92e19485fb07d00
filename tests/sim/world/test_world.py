from dataclasses import replace

import numpy as np
import pytest

from diodelab.sim.world import Cell, CellSpec, Lamp, LampSpec

from cells import OS_DARK, OS_LIT


def test_flicker_has_its_size_and_is_independent_from_point_to_point():
    lamp = Lamp(LampSpec(flicker=0.0013), seed=3)
    lamp.set_output(1, 0)
    levels = np.array([lamp.suns(0.088 * point) for point in range(4000)])
    assert levels.std() == pytest.approx(0.0013, rel=0.05)
    assert abs(np.corrcoef(levels[1:], levels[:-1])[0, 1]) < 0.05
    assert lamp.suns(0.088 * 7) == levels[7]


def test_the_lamp_settles_and_drifts():
    lamp = Lamp(LampSpec(drift_per_hour=-0.01, settling_s=2, level_error=0.1), seed=0)
    lamp.set_output(1, 0)
    assert lamp.suns(2) == pytest.approx(1.1 * (1 - np.exp(-1)), rel=1e-4)
    assert lamp.suns(3600) == pytest.approx(1.1 * 0.99)


def test_the_cell_has_dark_and_lit_parameters_and_leads():
    lamp = Lamp(LampSpec(), seed=0)
    cell = Cell(CellSpec(OS_DARK, OS_LIT, lead_resistance_ohm=1), lamp, lambda _: 298.15)
    assert cell.current(0.6, 0, True) == pytest.approx(OS_DARK.current(0.6))
    assert cell.current(0.6, 0, False) == pytest.approx(replace(OS_DARK, rs_ohm=1.19).current(0.6))
    lamp.set_output(0.5, 0)
    assert cell.current(0.6, 1, True) == pytest.approx(replace(OS_LIT, iph_A=0.015).current(0.6))


def test_the_saturation_current_is_thermally_activated():
    spec = CellSpec(OS_DARK, OS_LIT, activation_energy_eV=1.2)
    ratio = spec.at(350, 0).i0_A / spec.at(300, 0).i0_A
    assert 1.79 * np.log(ratio) == pytest.approx(1.2 / 8.617333e-5 * (1 / 300 - 1 / 350))
