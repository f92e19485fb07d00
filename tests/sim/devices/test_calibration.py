"""The simulated meters are off by what their data sheets allow, and by no more."""

import numpy as np
import pytest

from diodelab.sim.devices.keithley.calibration import Calibration
from diodelab.sim.devices.keithley.models import MODELS
from diodelab.sim.world import Resistor

from benches import Unit


def units(model):
    return [Calibration(MODELS[model], np.random.default_rng(seed)) for seed in range(300)]


def assert_even_within(errors, most):
    shares = np.array(errors) / most
    assert -1 <= shares.min() < -0.95 and 0.95 < shares.max() <= 1
    assert shares.std() == pytest.approx(3**-0.5, rel=0.1)


@pytest.mark.parametrize(
    ("model", "function", "nominal", "nplc", "percent", "offset"),
    [
        ("2400", "VOLT", 2, 1, 0.012, 300e-6),
        ("2400", "VOLT", 2, 0.1, 0.012, 400e-6),
        ("2400", "VOLT", 0.2, 0.01, 0.012, 1300e-6),
        ("2420", "VOLT", 20, 10, 0.015, 1e-3),
        ("2400", "CURR", 1e-6, 1, 0.029, 300e-12),
        ("2400", "CURR", 0.1, 1, 0.055, 6e-6),
        ("2400", "CURR", 0.1, 0.01, 0.055, 56e-6),
        ("2400", "CURR", 1, 1, 0.22, 570e-6),
        ("2420", "CURR", 1, 0.1, 0.066, 1070e-6),
    ],
)
def test_measuring_fills_the_data_sheet(model, function, nominal, nplc, percent, offset):
    on = MODELS[model].range_for(function, nominal)
    at_zero, at_top = (
        np.array([unit.measured(function, on, true, nplc) for unit in units(model)])
        for true in (0, nominal)
    )
    assert_even_within(at_zero, offset)
    assert_even_within((at_top - at_zero) / nominal - 1, percent / 100)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_each_range_has_errors_of_its_own_and_an_ideal_unit_none(model):
    real, ideal = Calibration(model, np.random.default_rng(0)), Calibration(model)
    for function, ranges in model.ranges.items():
        for unit, different in ((real, 2 * len(ranges)), (ideal, 1)):
            offsets = {unit.measured(function, on, 0, 1) for on in ranges}
            offsets |= {unit.sourced(function, on, 0) for on in ranges}
            assert len(offsets) == different


def test_the_load_gets_the_sources_error_and_the_reading_adds_the_meters():
    sourced, measured = [], []
    for seed in range(40):
        unit = Unit(load=Resistor(1e6), errors=np.random.default_rng(seed))
        unit.ask(':SOUR:VOLT:RANG 2;:SENS:FUNC "VOLT";:FORM:ELEM VOLT;:OUTP ON')
        (first,) = unit.numbers(":READ?")
        unit.ask('*RST;:SOUR:VOLT:RANG 2;:SENS:FUNC "VOLT";:FORM:ELEM VOLT;:OUTP ON')
        assert unit.numbers(":READ?") == pytest.approx([first], abs=4e-5)
        sourced.append(unit.device.trigger.applied[-1].voltage)
        measured.append(first - sourced[-1])
    assert 500e-6 < np.abs(sourced).max() <= 600e-6
    assert 250e-6 < np.abs(measured).max() <= 300e-6 + 2e-5
