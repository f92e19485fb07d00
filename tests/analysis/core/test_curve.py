import numpy as np
import pytest

from diodelab.analysis import Curve, DiodeModel

from cells import KSH, OS_DARK, OS_GRID

VOLTAGE = np.linspace(-0.1, 0.62, 73)


@pytest.mark.parametrize("cell", [KSH, OS_DARK])
@pytest.mark.parametrize("order", [1, -1])
def test_generator_convention_is_converted_and_noted(cell, order):
    current = cell.current(VOLTAGE)[::order]
    flipped, kept = Curve(VOLTAGE[::order], -current), Curve(VOLTAGE[::order], current)
    assert np.array_equal(flipped.current, current)
    assert np.array_equal(kept.current, current)
    assert "negated" in flipped.notes[0]
    assert not kept.notes


def test_a_flat_noisy_sweep_keeps_its_photocurrent_negative():
    random = np.random.default_rng(0)
    for _ in range(20):
        current = -0.03 + 1e-4 * random.standard_normal(20)
        curve = Curve(np.linspace(0, 0.2, 20), current)
        assert curve.current.max() < 0
        assert curve.kind == "light"


@pytest.mark.parametrize("offset", [0, 2e-7, -2e-7])
def test_an_instrument_offset_is_not_light(offset):
    led = DiodeModel(i0_A=1e-19, n=2, rs_ohm=10)
    voltage = np.linspace(-1, 2.3, 100)
    assert Curve(voltage, led.current(voltage) + offset).kind == "dark"


def test_dim_light_is_light():
    dim = DiodeModel(**vars(KSH) | {"iph_A": 5e-4})
    assert Curve(VOLTAGE, dim.current(VOLTAGE)).kind == "light"


def test_unusable_points_are_counted():
    current = OS_DARK.current(OS_GRID)
    current[3], current[40] = np.nan, 9.9e37
    curve = Curve(OS_GRID, current, compliance=OS_GRID > 0.675, temperature_K=300)
    assert curve.caveats() == ["5 of 96 points were left out: no reading, current limit."]


def test_a_compliance_plateau_is_found_but_fine_steps_are_not_one():
    current = OS_DARK.current(OS_GRID)
    assert len(Curve(OS_GRID, np.minimum(current, 0.02)).usable.voltage) == (current < 0.02).sum()
    fine = np.linspace(0, 5, 20_000)
    assert len(Curve(fine, OS_DARK.current(fine)).usable.voltage) == len(fine)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"current": [1, 2]}, "one length"),
        ({"temperature_K": -5}, "temperature_K"),
        ({"area_cm2": 0}, "area_cm2"),
        ({"cells": 1.5}, "cells"),
        ({"irradiance": [1, 2]}, "irradiance has 2 values for 3 points"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        Curve(**{"voltage": [0, 1, 2], "current": [0, 1, 2]} | arguments)
