import json

import pytest

from diodelab.analysis.verdict.analyzer import Analyzer
from diodelab.procedures.running.events import Notice

from benches import COARSE, dry_run, short_config


def test_a_failed_analysis_or_display_loses_no_measurement(tmp_path, monkeypatch):
    monkeypatch.setattr(Analyzer, "analysis", lambda *_, **__: 1 / 0)
    outcome, _ = dry_run(short_config(), tmp_path, on_event=lambda event: 1 / 0)
    assert outcome.state == "finished"
    assert len(list((tmp_path / "curves").iterdir())) >= 5
    assert "division by zero" in outcome.analysis.errors[0].message


def test_a_stop_keeps_finished_sweeps_and_leaves_the_bench_off(tmp_path):
    def two_are_done():
        return len(list((tmp_path / "curves").iterdir())) == 2

    outcome, twin = dry_run(short_config(), tmp_path, should_stop=two_are_done)
    assert outcome.state == "interrupted"
    assert len(outcome.analysis.curves) == 2
    assert json.loads((tmp_path / "run.json").read_bytes())["state"] == "interrupted"
    assert not twin.meter.output_on
    assert twin.lamp.suns(twin.clock.now) == 0


@pytest.mark.parametrize(("methods", "warned"), [(["collection"], True), (["one-diode"], False)])
def test_a_wide_span_is_warned_of_where_eta_is_wanted(tmp_path, methods, warned):
    steps = [{"series": COARSE | {"suns": [0.4, 0.6, 0.8, 1]}}]
    events = []
    dry_run(short_config(steps=steps, analysis__methods=methods), tmp_path, on_event=events.append)
    assert any(isinstance(e, Notice) and "span a factor of 2.5" in e.text for e in events) == warned


def test_a_manual_light_and_no_reference_still_give_a_series(tmp_path):
    config = short_config(bench__light={"source": {"kind": "manual"}}, bench__reference=None)
    outcome, _ = dry_run(config, tmp_path)
    assert [f.jsc_mA_cm2 for f in outcome.analysis.figures[1:5]] == pytest.approx(
        [25.5, 27, 28.5, 30], rel=0.005
    )
    assert "requested level" in outcome.analysis.curves[1].warnings[0]
