import json
import shutil
import threading

import pytest

from diodelab.analysis.verdict import NextSweep
from diodelab.app.bench import Twin, recorded_config
from diodelab.app.export.report import report_html
from diodelab.procedures.config import ConfigError, validate_config
from diodelab.procedures.running import Activity, Notice, plan_tasks, planner
from diodelab.procedures.storage import RunFolder, RunFolderError
from diodelab.procedures.storage.takes import superseded

from benches import COARSE, document, dry_run, list_sweeps, resume_on, run_on, short_config

AUTO = COARSE | {"suns": "auto"}
CLOSE = [0.85, 0.9, 0.95, 1.0]
DIM = [0.5, 0.3, 0.2, 0.1, 0.05]
WHEEL = {"address": "ASRL4::INSTR"}
FIXED = {"kind": "fixed"}


def auto_config(series=(), **changes):
    steps = [{"series": AUTO | dict(series)}]
    return short_config(steps=steps, analysis__methods=["area"], **changes)


def record(path):
    return json.loads((path / "run.json").read_bytes())


def names(path):
    return [file.stem for file in RunFolder.open(path).curve_files()]


def warnings(events):
    return " ".join(e.text for e in events if isinstance(e, Notice) and e.is_warning)


def resumed(path):
    config = recorded_config(RunFolder.open(path))
    with Twin(config) as twin:
        return resume_on(twin, config, path), twin


def dimmest_once(curves, levels, offered, target):
    """Stands in for the fit, which takes seconds."""
    assert len(curves) == len(levels)
    wanted = offered and min(offered) not in levels
    return NextSweep(min(offered) if wanted else None, "Because.")


def test_a_flawed_cell_gets_a_dim_level_and_a_kill_changes_no_file_name(tmp_path):
    grid = {"start_V": -0.24, "stop_V": 0.72, "step_V": 0.02}
    filters = {"a": 0.95, "b": 0.9, "c": 0.85, "d": 0.05}
    flawed = document(
        "real-cell",
        steps=[{"series": grid | {"suns": "auto", "n_within": "2%"}}, {"dark": COARSE}],
        analysis__methods=["area"],
        bench__light={
            "source": {
                "kind": "manual",
                "filters": filters,
            }
        },
    )
    whole, killed = tmp_path / "whole", tmp_path / "killed"

    def leave_what_a_kill_would(event):
        if isinstance(event, Activity) and event.text == "Measuring 0.05 sun":
            shutil.copytree(whole, killed, ignore=shutil.ignore_patterns(".*", "results*"))

    outcome, _ = dry_run(validate_config(flawed, "test"), whole, on_event=leave_what_a_kill_would)
    assert outcome.state == "finished"
    assert names(whole)[4:] == ["005-added-01-0.05-sun", "006-0.85-sun-again", "007-dark"]
    assert "target is met" in record(whole)["plans"]["step 1"]["ended"]
    assert "target is met" in report_html(outcome.analysis, record(whole), {})

    before = {file: file.read_bytes() for file in (killed / "curves").iterdir()}
    assert (len(before), record(killed)["plans"]["step 1"]["added"]) == (4, [0.05])
    outcome, twin = resumed(killed)
    assert (outcome.state, names(killed)) == ("finished", names(whole))
    assert all(file.read_bytes() == content for file, content in before.items())
    assert sum(len(volts) == 49 for volts in list_sweeps(twin.meter)) == 2


def test_a_stop_does_not_wait_for_the_fit_and_the_output_is_off_meanwhile(tmp_path, monkeypatch):
    config, output_on, released = auto_config(), [], threading.Event()

    def endless(*_):
        output_on.append(twin.meter.output_on)
        output_on.append(released.wait(30))

    monkeypatch.setattr(planner, "next_sweep", endless)
    with Twin(config) as twin:
        outcome = run_on(twin, config, tmp_path, should_stop=lambda: bool(output_on))
    assert (outcome.state, output_on) == ("interrupted", [False])
    released.set()
    monkeypatch.setattr(planner, "next_sweep", dimmest_once)
    resumed(tmp_path)
    assert names(tmp_path)[3:] == ["004-1-sun", "005-added-01-0.05-sun", "006-0.85-sun-again"]


def test_a_failed_planner_costs_no_measurement(tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "next_sweep", lambda *_: 1 / 0)
    events = []
    outcome, _ = dry_run(auto_config(), tmp_path, on_event=events.append)
    assert (outcome.state, names(tmp_path)[4:]) == ("finished", ["006-0.85-sun-again"])
    assert "could be planned (ZeroDivisionError" in warnings(events)


def test_the_time_limit_holds_and_the_progress_follows(tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "next_sweep", lambda *_: NextSweep(0.2, "Because."))
    config, events = auto_config({"n_within": "0.5%", "time_limit_s": 45}), []
    _, twin = dry_run(config, tmp_path, on_event=events.append)
    assert 45 - 2 * record(tmp_path)["plans"]["step 1"]["seconds_a_sweep"] < twin.clock.now <= 45
    assert "short of its target for n, 0.5 %. The limit of 45 s" in warnings(events)
    assert names(tmp_path)[4:6] == ["005-added-01-0.2-sun", "005-added-02-0.2-sun-2"]
    progress = [event for event in events if isinstance(event, Activity)]
    done_s = [event.done_s for event in progress]
    assert done_s == pytest.approx(sorted(done_s))
    assert [e.is_open_ended for e in progress[-2:]] == [True, False]
    assert progress[-1].done_s + progress[-1].current_s == pytest.approx(progress[-1].total_s)


def test_a_level_that_the_lamp_misses_is_dropped(tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "next_sweep", dimmest_once)
    config, events = auto_config(simulation__lamp__stray_suns=0.03), []
    outcome, _ = dry_run(config, tmp_path, on_event=events.append)
    assert (outcome.state, names(tmp_path)[4]) == ("finished", "005-added-01-0.1-sun")
    assert "without 0.05 sun and below. The light is at the wrong level" in warnings(events)


def test_a_lamp_that_dies_in_the_planned_part_does_not_end_the_plan(tmp_path, monkeypatch):
    config = auto_config()

    def put_the_lamp_out(*arguments):
        monkeypatch.setattr(twin.lamp, "suns", lambda _: 0.0)
        return dimmest_once(*arguments)

    monkeypatch.setattr(planner, "next_sweep", put_the_lamp_out)
    with Twin(config) as twin:
        assert "The lamp is off" in run_on(twin, config, tmp_path).error
    monkeypatch.setattr(planner, "next_sweep", dimmest_once)
    resumed(tmp_path)
    assert names(tmp_path)[4:] == ["005-added-01-0.05-sun", "006-0.85-sun-again"]


def test_a_redo_that_adds_nothing_still_replaces_the_added_sweeps():
    first = ["curves/004-1-sun.csv", "curves/005-added-01-0.2-sun.csv"]
    assert superseded([*first, "curves/004-1-sun.take2.csv"]) == set(first)


@pytest.mark.parametrize("plans", [[1], {"step 1": 3}, {"step 1": {"added": [50]}}])
def test_a_damaged_plan_is_refused(plans):
    with pytest.raises(RunFolderError, match="the plan of 'step 1'"):
        plan_tasks(auto_config(), record={"plans": plans})


@pytest.mark.parametrize(
    ("light", "close", "dimmer"),
    [
        ({"source": {"kind": "manual"}}, CLOSE, DIM),
        ({"source": {"kind": "verasol", "address": "ASRL5::INSTR"}}, CLOSE, DIM[:-1]),
        (
            {"source": {"kind": "plugin", "driver": "a.py:A", "max_suns": 0.2}},
            [0.17, 0.18, 0.19, 0.2],
            [0.1, 0.06, 0.04, 0.02, 0.01],
        ),
        (
            {"source": {"kind": "manual", "filters": {"a": 0.5, "b": 0.25, "c": 0.1, "d": 0.05}}},
            [0.1, 0.25, 0.5, 1],
            [0.05],
        ),
        (
            {
                "source": FIXED | {"suns": 2},
                "wheel": WHEEL | {"transmissions": [0, 1, 0.9, 0.8, 0.7, 0.5, 0.1]},
            },
            [1.4, 1.6, 1.8, 2],
            [1, 0.2],
        ),
    ],
)
def test_the_levels_are_those_that_the_light_gives(light, close, dimmer):
    (placed,) = auto_config(bench__light=light).measurements()
    assert (placed.settings.levels(), placed.dimmer) == (close, dimmer)


@pytest.mark.parametrize(
    ("series", "changes", "words"),
    [
        ({}, {"bench__light": {"source": FIXED}}, "suns: a series needs 4 .* only 1 sun"),
        ({"suns": "atuo"}, {}, "suns: must be auto or a list"),
        ({"suns": CLOSE, "n_within": "1%"}, {}, "n_within: needs suns: auto"),
        ({"n_within": 0.5}, {}, "n_within: .* percent sign"),
        ({"n_within": 0}, {}, "n_within: must be greater than 0"),
        ({"drift_check": False}, {}, "drift_check: must be true"),
    ],
)
def test_an_impossible_plan_is_refused(series, changes, words):
    with pytest.raises(ConfigError, match=words):
        auto_config(series, **changes)
