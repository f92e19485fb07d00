"""What the simulated bench hides from the config, and what it shows as the truth."""

import numpy as np
import pytest

from diodelab.analysis import curve_figures
from diodelab.app.bench import Twin, recorded_config
from diodelab.procedures.storage import RunFolder

from benches import COARSE, IDEAL, dry_run, short_config

LIGHT = [{"light": COARSE | {"step_V": 0.02}}]
QUIET = {"simulation__lamp": {"flicker": 0}, "simulation__cell": {}, "steps": LIGHT}


@pytest.mark.parametrize(
    ("errors", "jsc_factor", "voc_V"),
    [
        ({"area": 0.05}, 1.05, 0),
        ({"reference": 0.04}, 1.04, 1.4 * 0.02569 * np.log(1.04)),
        ({"temperature_K": 5}, 1, -5 * (1.1 - 0.618) / 298.15),
    ],
)
def test_an_error_moves_the_curve_but_not_the_truth(tmp_path, errors, jsc_factor, voc_V):
    figures, truths = [], []
    for name, each in (("right", {}), ("wrong", errors)):
        config = short_config(**IDEAL, **QUIET, simulation__errors=each)
        outcome, twin = dry_run(config, tmp_path / name)
        (curve,) = outcome.analysis.curves
        assert curve.temperature_K == 298.15 and curve.area_cm2 == 1
        assert np.mean(curve.irradiance) == pytest.approx(1000, rel=1e-3)
        figures.append(curve_figures(curve))
        truths.append(twin.truth(curve))
    right, wrong = figures
    assert wrong.isc_A / right.isc_A == pytest.approx(jsc_factor, rel=1e-3)
    assert wrong.voc_V - right.voc_V == pytest.approx(voc_V, abs=3e-4)
    assert truths[0] == truths[1]


def test_the_meters_follow_the_seed_and_stay_the_same_in_a_resumed_run(tmp_path):
    def offsets(config):
        devices = Twin(config).devices
        meters = devices["sourcemeter",], devices["reference",]
        on = meters[0].settings.model.range_for("CURR", 0.1)
        return [meter.trigger.calibration.measured("CURR", on, 0, 1) for meter in meters]

    config = short_config(steps=LIGHT, simulation__seed=3)
    dry_run(config, tmp_path)
    resumed = recorded_config(RunFolder.open(tmp_path))
    assert resumed.simulation.seed != 3 and offsets(resumed) == offsets(config)
    assert len({*offsets(config), *offsets(short_config(simulation__seed=4))}) == 4
    assert offsets(short_config(**IDEAL)) == [0, 0]
