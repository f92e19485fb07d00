"""Temperatures, hysteresis, stabilised output and several cells."""

import json
import threading
import tracemalloc

import numpy as np
import pandas as pd
import pytest
from pymeasure.experiment import Procedure, Results, Worker
from scipy.optimize import minimize_scalar

from diodelab import procedures
from diodelab.analysis import Curve, DiodeModel, joint
from diodelab.analysis.reading import read_hold
from diodelab.app import RunError, open_bench
from diodelab.app.bench.twin import Twin
from diodelab.instruments import Sweep
from diodelab.procedures import ConfigError
from diodelab.procedures.config.loader import validate_config
from diodelab.procedures.running.events import Reading

from benches import COARSE, document, dry_run, resume_on, run_on, save, short_config

LAKE_SHORE = {"kind": "lakeshore", "address": "GPIB0::12::INSTR", "sensor": "B", "output": 2}
SCAN = {"start_V": 1.2, "stop_V": -0.1, "step_V": 0.02}
DEVICES = [
    {"name": name, "area_cm2": area, "channel": k}
    for k, (name, area) in enumerate([("a; *RST", 0.5), ("b", 1), ("c", 2)], 1)
]


def config_of(name, **changes):
    return validate_config(document(name, **changes), name)


def results_of(outcome, method):
    assert outcome.state == "finished", outcome.error
    return [result for result in outcome.analysis.results if result.method == method]


def perovskite_steady_state(volts):
    """The bundled cell's current [A] once its slow state has reached the bias."""
    cell = DiodeModel(1.5e-12 * 0.16 * np.exp(-5 * volts), 1.5, 3 / 0.16, 2e-4 * 0.16, 0.023 * 0.16)
    return float(cell.current(volts))


@pytest.mark.parametrize(
    ("offset", "state", "words"),
    [(0.5, "finished", "not stable"), (-5, "failed", "not stable"), (30, "failed", "runs away")],
)
def test_a_stage_that_does_not_settle(tmp_path, offset, state, words):
    config = config_of(
        "dark-temperature",
        simulation__stage__offset_K=offset,
        bench__thermostat__timeout_s=400,
        analysis__methods=["one-diode"],
    )
    outcome, twin = dry_run(config, tmp_path)
    assert outcome.state == state
    assert words in (
        outcome.error or json.loads((tmp_path / "run.json").read_bytes())["events"][0]["text"]
    )
    assert twin.stage.driven == (state == "finished")


@pytest.mark.parametrize("rate", [0.02, 0.5, 2])
def test_hysteresis_is_scanned_at_its_rate(tmp_path, rate):
    step = SCAN | {"rate_V_s": rate, "prebias_V": 1.15, "prebias_s": 3}
    outcome, _ = dry_run(config_of("perovskite", steps=[{"hysteresis": step}]), tmp_path)
    assert results_of(outcome, "hysteresis")[0].values["rate_V_s"] == pytest.approx(rate, rel=0.01)
    assert [curve.label.split()[-1] for curve in outcome.analysis.curves] == ["reverse", "forward"]
    rows = pd.read_csv(next(tmp_path.glob("curves/*")), comment="#")
    assert rows[rows["Sweep"] == -1]["Voltage (V)"].to_numpy() == pytest.approx(1.15, abs=1e-3)
    assert rows[rows["Sweep"] == 0]["Time (s)"].min() == pytest.approx(3, abs=0.1 + 0.02 / rate)


@pytest.mark.parametrize("slow", [True, False])
def test_diode_fits_are_warned_of_only_where_hysteresis_is_large(tmp_path, slow):
    changes = (
        {} if slow else {"simulation__cell__slow": None, "simulation__cell__dark__j0_A_cm2": 1e-14}
    )
    config = config_of(
        "perovskite", steps=[{"hysteresis": SCAN | {"rate_V_s": 0.1, "soak_s": 30}}], **changes
    )
    outcome, _ = dry_run(config, tmp_path)
    index = results_of(outcome, "hysteresis")[0].values["hysteresis_index"]
    assert index > 0.03 if slow else abs(index) < 0.002
    assert ["do not apply" in " ".join(r.warnings) for r in results_of(outcome, "one-diode")] == [
        slow
    ] * 2
    assert bool(outcome.analysis.recommended) != slow


def test_averaging_at_constant_bias_distorts_a_metastable_cell_and_the_series_does_not(tmp_path):
    config = config_of(
        "thin-film",
        simulation__cell__slow={"time_s": 600, "strength_per_V": 1},
        simulation__lamp__flicker=0,  # so that what is compared is the distortion, not the noise
        analysis__methods=["joint"],
        steps=document()["steps"][1:],
    )
    ours = results_of(dry_run(config, tmp_path)[0], "joint")[0].values
    grid, averaged = np.linspace(-0.25, 0.7, 48), []
    with open_bench(config, dry_run=True) as lab, lab.instruments() as bench:
        for suns in (0.85, 0.9, 0.95, 1.0):
            bench.light.set_level(suns)
            # Fifty readings at each voltage would take this long.
            readings = bench.sourcemeter.sweep(Sweep(tuple(grid), 0.1, 0.1, delay_s=9), bool)
            averaged.append(Curve(readings.voltage, readings.current, temperature_K=298.15))
    theirs = joint(averaged).values
    assert abs(ours["n"] / 1.98 - 1) < 0.005
    assert abs(theirs["n"] / 1.98 - 1) > 5 * abs(ours["n"] / 1.98 - 1)


def test_tracking_settles_at_the_true_steady_state_maximum(tmp_path):
    best = minimize_scalar(lambda v: v * perovskite_steady_state(v), bounds=(0.5, 1.1))
    outcome, twin = dry_run(config_of("perovskite"), tmp_path)
    (hold,) = outcome.analysis.holds
    assert hold.values["power_W"] == pytest.approx(-best.fun, rel=0.005)
    assert hold.values["duration_s"] == pytest.approx(300, abs=2) and not hold.warnings
    assert not twin.meter.output_on and twin.lamp.suns(twin.clock.now) == 0
    assert len(Results.load(str(tmp_path / hold.source)).data) == 300


def test_holds_end_when_steady(tmp_path):
    until = {"duration_s": 1000, "steady_within": 0.001, "steady_s": 20}
    steps = [{"hold": until | {"at": at}} for at in ("Voc", "isc", 1.0)]
    voc, isc, fixed = dry_run(config_of("perovskite", steps=steps), tmp_path)[0].analysis.holds
    assert perovskite_steady_state(voc.values["voltage_V"]) == pytest.approx(0, abs=2e-5)
    assert isc.values["current_A"] == pytest.approx(-perovskite_steady_state(0), rel=1e-3)
    assert fixed.values["current_A"] == pytest.approx(-perovskite_steady_state(1.0), rel=2e-3)
    assert all(20 <= hold.values["duration_s"] < 200 for hold in (voc, isc, fixed))


def test_rows_reach_the_disk_as_they_come_and_a_hold_is_resumed(tmp_path):
    config, on_disk = config_of("perovskite", steps=[{"track": {"duration_s": 60}}]), []

    def on_event(event):
        if isinstance(event, Reading):
            on_disk.append(len(pd.read_csv(next(tmp_path.glob("traces/*")), comment="#")))

    with Twin(config) as twin:
        assert (
            run_on(twin, config, tmp_path, on_event, lambda: len(on_disk) == 20).state
            == "interrupted"
        )
        assert on_disk == list(range(1, 21)) and not twin.meter.output_on
        with (path := next(tmp_path.glob("traces/*"))).open("a", encoding="utf-8") as file:
            file.write("0.91,-0.00")
        (hold,) = resume_on(twin, config, tmp_path).analysis.holds
    rows = pd.read_csv(path, comment="#")
    assert list(rows["Part"]) == [0] * 20 + [1] * 40 and rows["Time (s)"].is_monotonic_increasing
    assert "interrupted once" in hold.warnings[-1]


def test_a_fault_in_a_hold_leaves_a_gap_and_goes_on(tmp_path):
    config = config_of("perovskite", steps=[{"hold": {"at": "isc", "duration_s": 40}}])
    with Twin(config) as twin:
        send, replies = twin.meter.send, iter(range(10**6))
        twin.meter.send = lambda reply: send(
            reply[:9] if len(reply) == 59 and next(replies) == 30 else reply
        )
        (hold,) = run_on(twin, config, tmp_path).analysis.holds
    assert hold.values["duration_s"] >= 40 and "interrupted once" in hold.warnings[-1]


def test_a_long_trace_is_analysed_in_bounded_memory(tmp_path):

    head = "#\tHeld at: isc\n#Data:\n" + ",".join(procedures.HoldProcedure.DATA_COLUMNS) + "\n"
    (tmp_path / "a").write_text(
        head + "".join(f"0,{-1 - t / 1e6},1000,{t},nan,0,0\n" for t in range(86_400)), "utf-8"
    )
    tracemalloc.start()
    hold = read_hold(tmp_path / "a", "a")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2e6 and len(hold.course["time_s"]) <= 2000
    assert hold.course["current_A"] == pytest.approx(1 + hold.course["time_s"] / 1e6)
    assert hold.values["current_A"] == pytest.approx(1 + 0.95 * 0.0864, rel=1e-3)


def test_the_plan_and_the_comparison_are_printed_and_a_mended_cell_is_measured_on_resume(
    diodelab, tmp_path
):
    steps = [{"each_device": {"devices": DEVICES, "steps": [{"light": COARSE}]}}]
    path = save(
        tmp_path / "c.yaml",
        document(steps=steps, simulation__dead_devices=["b"], analysis__methods=["one-diode"]),
    )
    assert "curves/003-c-1-sun.csv" in diodelab("check", path, "--dry-run").out
    shown = diodelab("run", path, "--dry-run", "--out", "run")
    assert shown.status == 0 and "Cells compared" in shown.out and "b (skipped)" in shown.out
    record = json.loads((tmp_path / "run/run.json").read_bytes())
    record["config"]["simulation"]["dead_devices"] = []
    (tmp_path / "run/run.json").write_text(json.dumps(record), encoding="utf-8")
    assert [
        device["problem"] for device in diodelab("resume", "run", "--json").json["devices"]
    ] == [None] * 3


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        (
            {
                "steps": [
                    {"each_temperature": {"temperatures": ["30C"], "steps": [{"dark": COARSE}]}}
                ]
            },
            "thermostat: is missing",
        ),
        (
            {
                "steps": [
                    {"dark": COARSE},
                    {"each_device": {"devices": DEVICES, "steps": [{"dark": COARSE}]}},
                ]
            },
            "outside each_device",
        ),
        (
            {
                "steps": [
                    {
                        "each_device": {
                            "devices": [{"name": "a", "channel": "1;*RST"}],
                            "steps": [{"dark": COARSE}],
                        }
                    }
                ]
            },
            "a channel is made of",
        ),
        ({"steps": [{"hysteresis": COARSE | {"rate_V_s": 100}}]}, "at most 10 V/s"),
        ({"steps": [{"hold": {"at": 2, "duration_s": 5}}]}, "hold.at: 2 V is outside the limits"),
        (
            {"steps": [{"series": COARSE | {"suns": [1, 0.9, 0.8, 0.7], "duration_s": 5}}]},
            "unknown key",
        ),
    ],
)
def test_mistakes_in_steps(changes, words):
    with pytest.raises(ConfigError, match=words):
        short_config(**changes)


@pytest.mark.parametrize(
    ("name", "parameters", "rows"),
    [
        ("HysteresisProcedure", SCAN, 132),
        ("HoldProcedure", {"at": "voc", "duration_s": 5}, 5),
        ("TrackingProcedure", {"duration_s": 5}, 5),
        ("TemperatureProcedure", {"target_K": 298.15}, 16),
    ],
)
def test_each_runs_in_pymeasures_worker(tmp_path, name, parameters, rows):
    with (
        open_bench(document("perovskite", bench__thermostat=LAKE_SHORE), dry_run=True) as lab,
        lab.instruments() as bench,
    ):
        procedure = getattr(procedures, name)(bench, lab.device, **parameters)
        results = Results(procedure, str(tmp_path / "a.csv"))
        worker = Worker(results)
        worker.start()
        threading.Thread.join(worker)
    assert procedure.status == Procedure.FINISHED and len(results.data) == rows


def test_from_python_a_failure_is_raised_with_what_was_measured(tmp_path):
    with (
        open_bench(short_config(), dry_run=True) as lab,
        pytest.raises(RunError, match="on_result") as caught,
    ):
        lab.run([{"dark": COARSE}], out=tmp_path, on_result=lambda result: 1 / 0)
    assert list(caught.value.run.curves["kind"]) == ["dark"] and len(caught.value.run.points) == 17
