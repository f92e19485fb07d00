"""A fault is put to the person at the bench, and the last cell can be redone."""

import io
import json

import pytest

from diodelab.app.bench import Twin, complete, measure
from diodelab.app.bench.rehearsal import Rehearsal
from diodelab.instruments.roles import Stopped

from benches import COARSE, dry_run, save, setting_of, short_config, short_document

LIGHT = [{"light": COARSE}]


def batch(devices, **changes):
    steps = [{"each_device": {"devices": devices, "steps": LIGHT}}]
    return {"steps": steps, "bench__reference": None} | changes


class User:
    """Gives these answers in turn: a choice's key, "" for the first, or "q"."""

    def __init__(self, twin, answers):
        self.twin, self.answers, self.asked = twin, list(answers), []

    def ask(self, request):
        return ""

    def choose(self, request):
        assert not self.twin.meter.output_on
        self.asked.append(request.text)
        key = self.answers.pop(0)
        if key == "q":
            raise Stopped
        return next(choice for choice in request.choices if choice.key.startswith(key))


def attended(config, path, answers, action=measure):
    with Twin(config) as twin:
        user = User(twin, answers)
        setting = setting_of(twin)._replace(operator=Rehearsal(twin, user))
        outcome = action(config, setting, path, lambda event: None, lambda: False)
    assert not user.answers and not twin.multiplexer.live_switches
    return outcome, user.asked


def test_a_missed_probe_is_tried_again_and_a_dead_cell_is_skipped(tmp_path):
    faults = {"simulation__missed_devices": ["A1"], "simulation__dead_devices": ["A2"]}
    config = short_config(**batch("A1..A3", **faults))
    outcome, asked = attended(config, tmp_path, ["t", "", "t", "s", ""])
    assert ["no contact" in text for text in asked] == [True, False, True, True, False]
    (group,) = outcome.analysis.groups()
    assert [outcome.analysis.curves[k].device for k in group.curves] == ["A1", "A3"]
    assert list(group.left_out) == ["A2"] and outcome.state == "finished" and outcome.resumable


def test_a_redone_cell_keeps_both_curves_and_resume_goes_on_with_the_later(tmp_path):
    config = short_config(**batch("A1..A2"))
    outcome, _ = attended(config, tmp_path, ["r", "q"])
    assert outcome.state == "interrupted" and outcome.resumable
    first = {file: file.read_bytes() for file in tmp_path.glob("curves/*")}
    assert len(first) == 2
    outcome, _ = attended(config, tmp_path, ["r", "q"], complete)
    assert outcome.state == "finished" and not outcome.resumable
    assert all(file.read_bytes() == content for file, content in first.items())
    document = outcome.analysis.to_dict()
    counted = [document["curves"][k]["source"] for k in document["groups"][0]["curves"]]
    assert counted == ["curves/001-A1-1-sun.take2.csv", "curves/002-A2-1-sun.take2.csv"]
    assert [curve["superseded"] for curve in document["curves"]] == [True, False] * 2
    assert [device["curve"] for device in document["devices"]] == [1, 3]


def test_an_automatic_switch_asks_nothing(tmp_path):
    switch = {"kind": "digital", "lines": [2, 3]}
    changes = {"bench__switch": switch, "simulation__dead_devices": ["A1"]}
    config = short_config(**batch([{"name": "A1..A2", "channel": 1}], **changes))
    outcome, _ = attended(config, tmp_path, [])
    assert list(outcome.analysis.dead_devices) == ["A1"] and len(outcome.analysis.curves) == 1


def test_resume_is_not_advised_where_the_config_is_at_fault(tmp_path):
    outcome, _ = dry_run(short_config(steps=LIGHT, device__limits__current_A=1e-4), tmp_path)
    assert "exceeds the current limit" in outcome.error and not outcome.resumable
    assert json.loads((tmp_path / "run.json").read_bytes())["resumable"] is False


@pytest.mark.parametrize(("typed", "curves"), [("\nwhat\ntry\n\n\n", 2), ("\n", 0)])
def test_a_rehearsal_reads_the_answers_until_the_input_ends(
    diodelab, tmp_path, monkeypatch, typed, curves
):
    document = short_document(**batch("A1..A2", simulation__missed_devices=["A1"]))
    path = save(tmp_path / "c.yaml", document)
    monkeypatch.setattr("diodelab.app.terminal.prompt._read_line", io.StringIO(typed).readline)
    shown = diodelab("run", path, "--dry-run", "--rehearse", "--json")
    assert "Enter: try again   s: skip A1   q: stop the run" in shown.err
    assert ("'what' is none of these" in shown.err) == bool(curves)
    assert len(shown.json["curves"]) == curves
