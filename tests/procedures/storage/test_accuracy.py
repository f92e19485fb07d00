"""How well the bench is known goes from a config or an option, through the files, to each curve."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pymeasure.experiment import Results

from diodelab.analysis import Accuracy, read_curves
from diodelab.app.batch import analyze_inputs
from diodelab.procedures.config import ConfigError, validate_config

from benches import COARSE, dry_run, short_config

SAMPLE = Path(__file__).parents[2] / "samples" / "format-1"
STEPS = [
    {"dark": COARSE | {"nplc": 2}},
    {"light": COARSE},
    {"hysteresis": COARSE | {"rate_V_s": 2}},
]
STATED = {
    "device__area_uncertainty": "2.5%",
    "device__temperature_uncertainty_K": 0,
    "bench__reference__calibration_uncertainty": 0.007,
    "bench__reference__mismatch_uncertainty": "30 %",
    "bench__reference__non_uniformity": "0,4%",
}


def accuracies(*paths, series=False, **options):
    analysis = analyze_inputs(list(paths), series, ["hysteresis"], options, lambda: None)
    return [curve.accuracy for curve in analysis.curves]


def test_a_curve_file_holds_its_accuracy(tmp_path):
    config = short_config(steps=STEPS, bench__sourcemeter__model="2420", **STATED)
    outcome, _ = dry_run(config, tmp_path)
    dark = Accuracy(0, 0.025, None, 0.007, 0.3, 0.004, False, False, "2420", 2, 0, 2)
    lit = replace(dark, has_reference=True, nplc=1, current_range_A=0.1)
    expected = [dark, lit, *[replace(lit, nplc=0.26)] * 2]
    files = sorted(tmp_path.glob("curves/*"))
    assert [curve.accuracy for file in files for curve in read_curves(file)] == expected
    assert [curve.accuracy for curve in outcome.analysis.curves] == expected
    assert [Results.load(str(file)).procedure.meter for file in files] == ["2420"] * 3
    recorded = json.loads((tmp_path / "run.json").read_bytes())["config"]
    assert validate_config(recorded, "run.json") == config


def test_a_bench_with_a_thermostat_and_no_reference(tmp_path):
    config = short_config(
        steps=[{"each_temperature": {"temperatures": ["30C"], "steps": STEPS[1:2]}}],
        bench__reference=None,
        bench__thermostat={"kind": "manual"},
        bench__light__irradiance_uncertainty="3%",
    )
    accuracy = dry_run(config, tmp_path)[0].analysis.curves[0].accuracy
    assert accuracy.has_thermostat and not accuracy.has_reference
    assert (accuracy.of_irradiance, accuracy.area) == (0.03, None)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("device__area_uncertainty", 1.5, "as in 1.5%"),
        ("device__area_uncertainty", 0.5, "as in 0.5%"),
        ("device__area_uncertainty", "-1%", "like 1.5% or 0.015"),
        ("device__area_uncertainty", "150%", "nothing known"),
        ("device__temperature_uncertainty_K", 298, "50"),
        ("bench__light__irradiance_uncertainty", "3%", "without a reference"),
    ],
)
def test_a_slip_in_a_config_is_refused(key, value, words):
    with pytest.raises(ConfigError, match=f"(?s){key.split('__')[-1]}.*{words}"):
        short_config(**{key: value})


def test_the_first_releases_run_gets_its_accuracy_from_its_record(tmp_path):
    run = shutil.copytree(SAMPLE, tmp_path / "run")
    record = json.loads((run / "run.json").read_bytes())
    identities = record["instruments"]
    identities["sourcemeter"] = identities["sourcemeter"].replace("2400", "2420")
    (run / "run.json").write_text(json.dumps(record), encoding="utf-8")
    dark = Accuracy(has_thermostat=True, meter="2420", nplc=1, current_range_A=0)
    lit = replace(dark, has_reference=True, current_range_A=0.1)
    expected = [dark, *[lit] * 7]
    assert accuracies(run) == expected
    assert accuracies(*sorted(run.glob("curves/*")), series=True) == expected
    given = Accuracy(meter="2400", current_range_A=1)
    assert accuracies(run, accuracy=given) == [each.overruled_by(given) for each in expected]


def test_a_run_resumed_across_releases_is_right_for_each_file(diodelab, tmp_path):
    run = shutil.copytree(SAMPLE, tmp_path / "run")
    record = json.loads((run / "run.json").read_bytes())
    record["config"]["bench"]["sourcemeter"]["model"] = "2420"  # the meter has been swapped since
    for device in record["config"]["steps"][0]["each_device"]["devices"]:
        device["limits"] = record["config"]["device"]["limits"] | {"current_A": 1.0}
    (run / "run.json").write_text(json.dumps(record), encoding="utf-8")
    next(run.glob("curves/015-*")).unlink()
    assert diodelab("resume", run).status == 0
    found = [(each.meter, each.current_range_A) for each in accuracies(run)]
    assert found[3:6] == [("2400", 1.0), ("2420", 0.1), ("2400", 1.0)]


def test_a_fast_scan_of_the_first_release_had_a_short_integration(tmp_path):
    text = next(SAMPLE.glob("curves/017-*")).read_text(encoding="utf-8")
    (tmp_path / "a.csv").write_text(text.replace("rate: 0.5 V/s", "rate: 2 V/s"), encoding="utf-8")
    assert read_curves(tmp_path / "a.csv")[0].accuracy.nplc == 0.26


@pytest.fixture
def foreign(tmp_path):
    """Writes the sample's curve at one sun with its first two or three columns alone."""
    (curve,) = read_curves(next(SAMPLE.glob("curves/015-*")))

    def write(columns):
        table = np.column_stack([curve.voltage, curve.current, curve.irradiance][:columns])
        header = ",".join(["Voltage (V)", "Current (A)", "Irradiance (W/m2)"][:columns])
        np.savetxt(tmp_path / "a.csv", table, delimiter=",", header=header, comments="")
        return tmp_path / "a.csv"

    return write


def test_a_column_of_irradiances_counts_as_a_reference_unless_it_is_overruled(foreign):
    assert not read_curves(foreign(2))[0].accuracy.has_reference
    (logged,), (given,) = read_curves(foreign(3)), read_curves(foreign(3), irradiance_W_m2=500)
    assert logged.accuracy.has_reference and not given.accuracy.has_reference
    assert given.irradiance == pytest.approx(500 * logged.irradiance / logged.irradiance.mean())
    assert "the given 500 W/m² is used" in given.warnings[-1]
    dark = read_curves(next(SAMPLE.glob("curves/011-*")), irradiance_W_m2=500)[0]
    assert not dark.irradiance.any()


@pytest.mark.parametrize("half_a_sun", ["500W/m2", "0.5sun", "50 mW/cm²"])
def test_the_options_of_analyze_reach_the_budget(diodelab, foreign, tmp_path, half_a_sun):
    options = "--area 0.5 --area-uncertainty 2% --irradiance-uncertainty 0.03 --method one-diode"
    options += " --temperature-uncertainty 0K --meter 2420 --current-range 1A --json --out out"
    found = diodelab("analyze", foreign(2), "--irradiance", half_a_sun, *options.split())
    (curve,) = found.json["curves"]
    assert curve["efficiency"] == pytest.approx(curve["pmp_W"] / (500 * 0.5e-4))
    parts, jsc = curve["budget"]["jsc_mA_cm2"], curve["jsc_mA_cm2"]
    assert (parts["area"], parts["irradiance"]) == pytest.approx((0.02 * jsc, 0.03 * jsc))
    assert not parts.get("temperature")
    assert parts["instrument"] == pytest.approx(0.57 / 0.5 / 3**0.5, rel=0.01)
    assert "area 0.02" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("option", "value", "words"),
    [
        ("--irradiance", "1000", "with its unit"),
        ("--irradiance", "0sun", "above 0"),
        ("--area-uncertainty", "2", "as in 2%"),
        ("--irradiance-uncertainty", "nan", "like 1.5%"),
        ("--temperature-uncertainty", "298K", "is it the temperature"),
        ("--meter", "2600", "2420"),
        ("--current-range", "1V", "like 100mA"),
    ],
)
def test_a_slip_in_an_option_is_refused(diodelab, foreign, option, value, words):
    found = diodelab("analyze", foreign(2), option, value)
    assert found.status == 2 and option in found.err and words in found.err
