"""The run folder keeps what was measured, whatever happens to the disk."""

import errno
import json
import os
import subprocess
import sys
import tempfile

import pytest

from diodelab.app.bench.twin import Twin
from diodelab.procedures.running.events import Activity
from diodelab.procedures.storage.run_folder import RunFolder

from benches import (
    COARSE,
    IDEAL,
    dry_run,
    list_sweeps,
    resume_on,
    run_on,
    short_config,
)
from faults import assert_whole


def test_a_full_disk_loses_no_sweep(tmp_path, monkeypatch):
    config, run, full = short_config(**IDEAL), tmp_path / "run", []
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))

    def fsync(_):
        if full:
            raise OSError(errno.ENOSPC, "No space left on device")

    def fill_after_the_first_sweep(event):
        if isinstance(event, Activity) and event.done_s > 0:
            full.append(1)

    monkeypatch.setattr(os, "fsync", fsync)
    with Twin(config) as twin:
        outcome = run_on(twin, config, run, fill_after_the_first_sweep)
        (rescued,) = tmp_path.glob("diodelab-*/*.csv")
        assert outcome.state == "failed" and not twin.meter.output_on
        assert "No space left" in outcome.error and str(rescued) in outcome.error
        assert [file.name for file in (run / "curves").iterdir()] == ["001-dark.csv"]
        full.clear()
        rescued.rename(run / "curves" / rescued.name)
        twin.meter.log.clear()
        assert resume_on(twin, config, run).state == "finished"
    assert [len(levels) for levels in list_sweeps(twin.meter)].count(17) == 4
    assert_whole(run, twin)


def test_two_processes_cannot_write_one_run(diodelab, tmp_path):
    dry_run(short_config(), tmp_path / "run", should_stop=lambda: True)
    with RunFolder.open(tmp_path / "run").locked():
        refused = diodelab("resume", "run")
    assert refused.status == 2 and "another diodelab process" in refused.err
    assert not list(tmp_path.glob("run/curves/*"))


def test_a_damaged_curve_is_kept_aside_and_measured_again(diodelab, tmp_path):
    run = tmp_path / "run"
    dry_run(short_config(), run, should_stop=lambda: len(list(run.glob("curves/*.csv"))) == 2)
    first = run / "curves" / "001-dark.csv"
    first.write_bytes(first.read_bytes()[:-25])
    assert len(diodelab("resume", run, "--json").json["curves"]) == 6
    assert len(list(run.glob("curves/*.damaged-*"))) == 1


def test_a_name_stays_text_in_the_files(tmp_path):
    name = 'µ "cell", #1: a\\b/c <b>'
    outcome, _ = dry_run(short_config(device__name=name, steps=[{"dark": COARSE}]), tmp_path)
    assert json.loads((tmp_path / "run.json").read_bytes())["config"]["device"]["name"] == name
    assert outcome.analysis.results[0].values["n"] == pytest.approx(1.79, rel=0.01)


def test_reading_a_run_folder_needs_no_library_for_measuring():
    code = "import sys, diodelab.procedures.storage; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pymeasure", "pandas", "pyvisa"} & set(loaded)
