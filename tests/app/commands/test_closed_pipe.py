"""Whoever reads the output may leave early, as `head` does. Nothing is lost by it."""

import json
import os
import subprocess
import sys

import pytest
import yaml

from benches import dry_run, short_config


def unread(folder, *arguments):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "diodelab.app", *arguments]
    subprocess.run(command, cwd=folder, stdout=writing, stderr=writing, check=False, timeout=120)
    os.close(writing)


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_analyze_saves_first(tmp_path, flags):
    dry_run(short_config(), tmp_path / "run")
    unread(tmp_path, "analyze", "run", "--method", "one-diode", "--out", "out", *flags)
    saved = {path.name for path in (tmp_path / "out").iterdir()}
    assert saved == {"results.json", "summary.csv", "report.html"}


def test_a_run_goes_on_to_its_report(tmp_path):
    config = short_config().model_dump(mode="json")
    config["analysis"]["methods"] = ["one-diode"]
    (tmp_path / "cell.yaml").write_text(yaml.safe_dump(config), encoding="utf-8")
    unread(tmp_path, "run", "cell.yaml", "--dry-run", "--out", "run")
    assert json.loads((tmp_path / "run/run.json").read_bytes())["state"] == "finished"
    assert (tmp_path / "run/report.html").exists()
