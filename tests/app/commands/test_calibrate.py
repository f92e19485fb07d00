"""`calibrate`, and what later runs make of it."""

import json
from datetime import date, timedelta

import pytest

from diodelab.app.bench import Twin, wired_bench
from diodelab.app.notebook import Lab
from diodelab.procedures.calibration import calibrate_light, config_to_calibrate
from diodelab.procedures.config import load_bench
from diodelab.procedures.config.saved.calibrations import saved_calibration
from diodelab.procedures.steps import BenchProblem
from diodelab.sim.world import Resistor

from benches import COARSE, IDEAL, commands, dry_run, save, setting_of, short_config, short_document

MANUAL = {"bench__light": {"source": {"kind": "manual"}}, "bench__reference": None}
VERASOL = {"source": {"kind": "verasol", "address": "GPIB0::5::INSTR"}}
ONE_SUN = {"steps": [{"light": COARSE}], **IDEAL}


def calibrated_run(diodelab, tmp_path, **changes):
    path = save(tmp_path / "cell.yaml", short_document(**ONE_SUN | changes))
    finished = diodelab("calibrate", "--isc", "60mA", "--bench", path, "--dry-run")
    assert finished.status == 0, finished.err
    return dry_run(short_config(**ONE_SUN | changes), tmp_path / "run")[0].analysis


@pytest.mark.parametrize(
    ("changes", "suns"),
    [
        (MANUAL, 0.92),
        ({"bench__reference": None}, 1.0),
        ({"bench__reference": None, "bench__light": VERASOL}, 0.92),
        ({"simulation__errors": {"reference": 0.06}, "bench__reference__mismatch": 1.1}, 1.0),
        (
            MANUAL
            | {"bench__reference": {"kind": "other-terminals", "isc_A": 0.05}}
            | {"simulation__errors": {"reference": -0.06}},
            0.92,
        ),
    ],
    ids=["by hand", "trimmed", "at its most", "wrong reference", "on the other terminals"],
)
def test_later_runs_state_the_true_light(diodelab, tmp_path, changes, suns):
    analysis = calibrated_run(
        diodelab, tmp_path, simulation__lamp={"level_error": -0.08}, **changes
    )
    figures, accuracy = analysis.figures[0], analysis.curves[0].accuracy
    assert figures.jsc_mA_cm2 / 30 == pytest.approx(suns, rel=0.006)
    assert figures.irradiance_W_m2 == pytest.approx(figures.jsc_mA_cm2 / 30 * 1000, rel=0.003)
    assert accuracy.calibration == pytest.approx(0.01 if accuracy.has_reference else 0.0141, 0.01)
    record = json.loads((tmp_path / "run" / "run.json").read_text(encoding="utf-8"))
    assert record["config"]["bench"]["light"]["calibration"]["date"] == str(date.today())


def test_it_belongs_to_one_bench_and_a_dry_run_to_no_real_one(diodelab, tmp_path):
    calibrated_run(diodelab, tmp_path, **MANUAL)
    bench = short_config(**MANUAL).bench
    other = short_config(**MANUAL, bench__sourcemeter__address="GPIB0::9::INSTR").bench
    assert saved_calibration(bench, simulated=True)
    assert not saved_calibration(bench, simulated=False)
    assert not saved_calibration(other, simulated=True)


def test_a_notebooks_instruments_have_it_too(diodelab, tmp_path):
    calibrated_run(diodelab, tmp_path, **MANUAL)
    config = short_config(**MANUAL)
    with Twin(config) as twin, Lab(config, setting_of(twin)).instruments() as bench:
        assert bench.settings.light.calibration.certified_isc_A == 0.06


def test_an_old_one_is_warned_of_and_earns_no_trust(tmp_path):
    old = {"date": str(date.today() - timedelta(30)), "certified_isc_A": 0.06, "uncertainty": "1%"}
    config = short_config(**ONE_SUN | MANUAL, bench__light__calibration=old)
    events = []
    curve = dry_run(config, tmp_path, on_event=events.append)[0].analysis.curves[0]
    assert any("30 days ago" in getattr(event, "text", "") for event in events)
    assert curve.accuracy.of_irradiance == 0.05


def test_a_damaged_one_is_told_and_cured_by_the_next(diodelab, tmp_path, user_folder):
    calibrated_run(diodelab, tmp_path, **MANUAL)
    next(user_folder.glob("calibrations/*")).write_text("{", encoding="utf-8")
    assert "cannot be read" in diodelab("run", "cell.yaml", "--dry-run").err
    diodelab("calibrate", "--isc", "60mA", "--bench", "cell.yaml", "--dry-run")
    assert diodelab("check", "cell.yaml", "--dry-run").status == 0


@pytest.mark.parametrize("isc", ["60", "0mA", "-3mA", "60A", "much"])
def test_a_bad_current_is_refused(diodelab, isc):
    finished = diodelab("calibrate", f"--isc={isc}", "--dry-run")
    assert finished.status == 2 and "--isc" in finished.err


@pytest.mark.parametrize(
    ("real_A", "message"),
    [(0.06, None), (0.6, "over 120 mA"), (0.03, "0.5 sun"), (0, "no current")],
)
def test_the_certified_cell_only_ever_gets_0_V(real_A, message):
    bench = load_bench(None, dry_run=True)
    config = config_to_calibrate(bench, 0.06)
    with Twin(config_to_calibrate(bench, real_A or 0.06)) as twin:
        if not real_A:
            twin.test_loads["cell"] = Resistor()
        with wired_bench(twin.config, twin.server, twin) as wired:
            if message is None:
                calibrate_light(wired, config, twin, 0.06, 0.01, bool)
            else:
                with pytest.raises(BenchProblem, match=message):
                    calibrate_light(wired, config, twin, 0.06, 0.01, bool)
    sent = commands(twin.meter)
    assert {line for line in sent if line.startswith(":SOUR:VOLT ")} == {":SOUR:VOLT 0"}
    assert ":SOUR:FUNC CURR" not in sent and not twin.meter.output_on
