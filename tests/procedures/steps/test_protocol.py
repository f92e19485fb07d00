"""Obereigner and Scheer's protocol, as seen on the wire."""

import threading

import numpy as np
import pandas
import pytest
from pymeasure.experiment import Procedure, Results, Worker

from diodelab.analysis import read_curves
from diodelab.app.bench.twin import Twin
from diodelab.app.bench.wiring import wired_bench
from diodelab.procedures import IntensitySeriesProcedure, SweepProcedure
from diodelab.procedures.config.sweep_rules import voltage_grid

from benches import COARSE, commands, dry_run, list_sweeps, short_config

SERIES = {"suns": [0.85, 0.9, 0.95, 1.0], "start_V": -0.13, "stop_V": 0.7, "step_V": 0.03}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("run")
    config = short_config(steps=[{"series": SERIES | {"repeats": 2, "rest_s": 7}}])
    outcome, twin = dry_run(config, path)
    assert outcome.state == "finished"
    return twin, sorted((path / "curves").iterdir())


def series_sweeps(twin):
    return [levels for levels in list_sweeps(twin.meter) if len(levels) > 20]


def test_every_curve_has_the_same_grid_with_exactly_zero_in_it(run):
    twin, files = run
    sweeps = series_sweeps(twin)
    assert len(sweeps) == len(files) >= 8
    assert all(levels == sweeps[0] for levels in sweeps)
    assert 0.0 in sweeps[0]


def test_nothing_is_averaged_at_constant_bias(run):
    twin, _ = run
    sent = commands(twin.meter)
    grid = series_sweeps(twin)[0]
    assert len(set(grid)) == len(grid)
    assert sent.count(f":TRIG:COUN {len(grid)}") == len(series_sweeps(twin))
    assert {c for c in sent if "AVER" in c} == {":SENS:AVER OFF"}
    assert sent.count(":SENS:AVER OFF") == sent.count(":OUTP ON")
    assert {c for c in sent if c.startswith(":ARM:COUN")} == {":ARM:COUN 1"}
    assert not [c for c in sent if c.startswith((":MEAS", ":CONF"))]


def test_repeats_are_of_whole_sweeps_and_the_light_goes_round(run):
    _, files = run
    levels = [read_curves(path)[0].irradiance.mean() / 1000 for path in files[:8]]
    assert levels == pytest.approx(SERIES["suns"] * 2, rel=0.006)


def test_the_cell_rests_with_the_output_off_before_each_sweep(run):
    twin, files = run
    off_since, switched_on, rests, count = 0.0, None, [], ""
    for time, line in twin.meter.log:
        count = line.partition(":TRIG:COUN ")[2].partition(";")[0] or count
        if ":OUTP ON" in line:
            assert switched_on is None
            switched_on = time
            rests += [time - off_since] * (int(count) > 20)
        elif ":OUTP OFF" in line and switched_on is not None:
            off_since, switched_on = time, None
    assert len(rests) == len(files)
    assert min(rests) >= 7
    assert switched_on is None


def test_the_error_queue_is_drained_before_the_output_goes_on(run):
    twin, _ = run
    sent = [c for c in commands(twin.meter) if not c.endswith("POIN?")]
    before = [sent[index - 1] for index, c in enumerate(sent) if c == ":OUTP ON"]
    assert before
    assert set(before) == {":SYST:ERR?"}


def test_the_reference_is_read_at_every_point_over_the_trigger_link(run):
    twin, files = run
    reference = twin.devices["reference",]
    assert {":TRIG:SOUR TLIN", ":TRIG:INP SENS", ":TRIG:ILIN 2"} <= set(commands(reference))
    assert {":TRIG:OUTP DEL", ":TRIG:OLIN 2"} <= set(commands(twin.meter))
    last = len(series_sweeps(twin)[0])
    cell_times = [point.time for point in twin.meter.trigger.applied][-last:]
    assert cell_times == pytest.approx([point.time for point in reference.trigger.applied][-last:])
    curve = read_curves(files[0])[0]
    flat = curve.voltage < 0.3
    line = np.polyfit(curve.voltage[flat], curve.current[flat], 1)
    flicker = curve.current[flat] - np.polyval(line, curve.voltage[flat])
    assert np.corrcoef(flicker, curve.irradiance[flat])[0, 1] < -0.9


def test_curve_files_open_in_pymeasure_and_pandas(run):
    _, files = run
    loaded = Results.load(str(files[0]))
    assert isinstance(loaded.procedure, SweepProcedure)
    assert (loaded.procedure.suns, loaded.procedure.step_V) == (0.85, 0.03)
    frame = pandas.read_csv(files[0], comment="#")
    assert frame.equals(loaded.data)
    assert frame["Current (A)"].tolist() == pytest.approx(read_curves(files[0])[0].current)


def in_worker(procedure, path):
    worker = Worker(Results(procedure, str(path)))
    worker.start()
    threading.Thread.join(worker, 60)
    return procedure.status


@pytest.mark.parametrize(
    ("kind", "parameters", "lit"),
    [
        (SweepProcedure, {"suns": 0}, 0),
        (SweepProcedure, {"suns": 1}, 1),
        (IntensitySeriesProcedure, {}, 4),
    ],
)
def test_procedures_run_in_pymeasures_worker(tmp_path, kind, parameters, lit):
    config = short_config()
    with Twin(config) as twin, wired_bench(twin.config, twin.server, twin) as bench:
        procedure = kind(bench, config.device, **COARSE, **parameters)
        assert in_worker(procedure, tmp_path / "out.csv") == Procedure.FINISHED
        assert not twin.meter.output_on
        assert twin.lamp.suns(twin.clock.now) == 0
    curves = read_curves(tmp_path / "out.csv")
    assert {len(curve.voltage) for curve in curves} == {17}
    assert len({round(c.irradiance.mean(), -1) for c in curves if c.kind == "light"}) == lit
    assert curves[0].area_cm2 == 1


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"suns": [0.9, 0.95, 1]}, "at least 4 different intensities .*Obereigner and Scheer"),
        ({"suns": [0.9, 0.95, 1, 1]}, "at least 4 different intensities"),
        ({"start_V": 0.1}, "through 0 V"),
        ({"stop_V": 0.9}, "outside the limits"),
    ],
)
def test_a_series_that_breaks_a_rule_touches_no_instrument(tmp_path, parameters, message):
    config = short_config()
    with Twin(config) as twin, wired_bench(twin.config, twin.server, twin) as bench:
        before = [len(device.log) for device in twin.devices.values()]
        procedure = IntensitySeriesProcedure(bench, config.device, **parameters)
        with pytest.raises(ValueError, match=message):
            procedure.startup()
        assert in_worker(procedure, tmp_path / "out.csv") == Procedure.FAILED
        assert [len(device.log) for device in twin.devices.values()] == before


def test_a_misspelt_parameter_is_an_error():
    with pytest.raises(TypeError, match="did you mean 'stop_V'"):
        SweepProcedure(stop_v=0.6)


def test_the_grid_is_anchored_at_zero_in_either_direction():
    assert voltage_grid(-0.13, 0.1, 0.05) == (-0.1, -0.05, 0, 0.05, 0.1)
    assert voltage_grid(0.3, -0.1, 0.1) == (0.3, 0.2, 0.1, 0, -0.1)
