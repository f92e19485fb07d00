import numpy as np
import pytest

from diodelab.analysis import fit_cell
from diodelab.analysis.methods import forecast_series
from diodelab.analysis.verdict import next_sweep

from flawed_cells import CELLS, FLAWS

CLOSE, OFFERED = [0.85, 0.9, 0.95, 1.0], [0.5, 0.2]
CELL = FLAWS["power-law shunt"](CELLS["thin film"], 1.0)


def measured(levels):
    return CELL.series(np.random.default_rng(0), levels)


def test_the_forecast_is_what_the_sweep_then_gives():
    _, with_one_more = forecast_series(measured(CLOSE))
    expected, found = with_one_more(0.2 * CELL.isc), fit_cell(measured([*CLOSE, 0.2]))
    assert expected.terms == found.terms
    assert expected.sigmas["n"] == pytest.approx(found.sigmas["n"], rel=0.2)


def test_a_dim_level_is_added_until_the_target_is_met():
    step = next_sweep(measured(CLOSE), CLOSE, OFFERED, 0.005)
    assert step.suns in OFFERED
    levels = [*CLOSE, step.suns]
    last = next_sweep(measured(levels), levels, OFFERED, 0.005)
    assert last.suns is None and "target is met" in last.reason


@pytest.mark.parametrize(
    ("offered", "target", "words"),
    [([], None, "No dimmer level"), (OFFERED, 0.002, "temperature"), ([], 0.005, "flaws")],
)
def test_it_says_why_more_will_not_help(offered, target, words):
    step = next_sweep(measured(CLOSE), CLOSE, offered, target)
    assert step.suns is None and words in step.reason
