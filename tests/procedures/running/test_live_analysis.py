"""The analysis is held back by events, so no test depends on how fast the machine is."""

import json
import threading
import time

import pytest

from diodelab.analysis import Result
from diodelab.analysis.methods import METHODS
from diodelab.app import RunError, open_bench
from diodelab.app.bench import Twin
from diodelab.instruments.roles import InstrumentError
from diodelab.procedures.running import Measured, Notice
from diodelab.procedures.running.recorder import Recorder
from diodelab.procedures.steps import FinishedSweep
from diodelab.procedures.storage import RunFolder

from benches import COARSE, SHORT_STEPS, dry_run, run_on, short_config

HANG_S = 30  # only a failing test waits this long
SWEEPS = 6
SLOW = {"analysis__methods": ["one-diode", "joint"]}


class SlowFit:
    """Stands in for `joint`, and does not return until it is let go."""

    def __init__(self):
        self.begun, self.let_go = threading.Event(), threading.Event()
        self.sizes, self.gave_up = [], False

    def __call__(self, curves):
        self.sizes.append(len(curves))
        self.begun.set()
        if not self.gave_up:
            self.gave_up = not self.let_go.wait(HANG_S)
        return Result("joint", {"n": float(len(curves))}, {}, curves=list(range(len(curves))))


@pytest.fixture
def slow(monkeypatch):
    fit, threads = SlowFit(), set(threading.enumerate())
    monkeypatch.setitem(METHODS, "joint", METHODS["joint"]._replace(function=fit))
    yield fit
    assert not fit.gave_up, "the run waited for the analysis"
    assert set(threading.enumerate()) <= threads


def when_the_run_has_ended(monkeypatch, action):
    update = RunFolder.update

    def update_and_act(folder, **changes):
        update(folder, **changes)
        if changes.get("ended"):
            action()

    monkeypatch.setattr(RunFolder, "update", update_and_act)


def run_ahead(config, path, slow, monkeypatch):
    """A run whose first fit lasts until all is measured. Returns its events."""
    events = []

    def once_the_first_fit_has_begun():
        assert not any(path.glob("curves/*.csv")) or slow.begun.wait(HANG_S)

    when_the_run_has_ended(monkeypatch, slow.let_go.set)
    outcome, _ = dry_run(
        config, path, on_event=events.append, should_stop=once_the_first_fit_has_begun
    )
    assert outcome.state == "finished"
    return events


def run_in_step(config, path):
    """A run that waits for each readout, as a slow bench would. Returns its events."""
    events, shown = [], threading.Condition()

    def on_event(event):
        with shown:
            events.append(event)
            shown.notify()

    def once_all_is_shown():
        files = len(list(path.glob("curves/*.csv")))
        with shown:
            assert shown.wait_for(lambda: len(readouts(events)) == files, HANG_S)

    outcome, _ = dry_run(config, path, on_event=on_event, should_stop=once_all_is_shown)
    assert outcome.state == "finished"
    return events


def readouts(events):
    return [event.analysis for event in events if isinstance(event, Measured)]


def test_an_analysis_that_keeps_up_fits_after_each_sweep_and_series_methods_wait_for_four(tmp_path):
    config = short_config(analysis__methods=["one-diode", "collection"])
    seen = readouts(run_in_step(config, tmp_path))
    assert [len(analysis.curves) for analysis in seen] == [1, 2, 3, 4, 5, 6]
    assert {result.method for result in seen[3].results} == {"one-diode"}
    assert {result.method for result in seen[4].results} == {"one-diode", "collection"}


def test_no_sweep_waits_for_a_fit_and_overtaken_fits_are_skipped(tmp_path, slow, monkeypatch):
    seen = readouts(run_ahead(short_config(**SLOW), tmp_path, slow, monkeypatch))
    assert slow.sizes == [1, 5]
    assert [(len(a.curves), len(a.figures)) for a in seen] == [(k, k) for k in range(1, SWEEPS + 1)]
    assert all(max(r.curves) < len(a.curves) for a in seen for r in a.results)
    assert sum(result.method == "one-diode" for result in seen[-1].results) == SWEEPS


def test_results_and_notices_do_not_depend_on_the_timing(tmp_path, slow, monkeypatch, diodelab):
    config = short_config(
        analysis__methods=["one-diode", "joint", "collection"],
        steps__1__series__step_V=0.01,
        simulation__cell__warming_K_per_min=3,
    )
    runs = {"ahead": run_ahead(config, tmp_path / "ahead", slow, monkeypatch)}
    runs["in-step"] = run_in_step(config, tmp_path / "in-step")
    told = {}
    for name, events in runs.items():
        notices = [event for event in events if isinstance(event, Notice)]
        told[name] = sorted(notice.text for notice in notices)
        kept = RunFolder.open(tmp_path / name).record["events"]
        assert sorted(e["text"] for e in kept) == sorted(n.text for n in notices if n.is_warning)
        results = json.loads((tmp_path / name / "results.json").read_bytes())
        assert results == diodelab("analyze", "ahead", "--json").json
    assert told["ahead"] == told["in-step"]
    assert [sum(word in text for text in told["ahead"]) for word in ("δj/Δjsc", "drifted")] == [
        1,
        1,
    ]


@pytest.mark.parametrize(
    ("error", "state"),
    [(None, "interrupted"), (KeyboardInterrupt, "interrupted"), (InstrumentError, "failed")],
)
def test_the_bench_is_made_safe_during_a_fit(tmp_path, slow, monkeypatch, error, state):
    config, at_the_end = short_config(bench__retries=0, **SLOW), []
    with Twin(config) as twin:

        def is_lit():
            return twin.lamp.suns(twin.clock.now) > 0

        def stop_in_the_light():
            if not (is_lit() and twin.meter.output_on and slow.begun.wait(HANG_S)):
                return False
            if error:
                raise error("in mid-sweep")
            return True

        def look_and_let_go():
            at_the_end.append((twin.meter.output_on, is_lit()))
            slow.let_go.set()

        when_the_run_has_ended(monkeypatch, look_and_let_go)
        outcome = run_on(twin, config, tmp_path, should_stop=stop_in_the_light)
    assert outcome.state == state and at_the_end == [(False, False)]
    assert len(outcome.analysis.curves) == len(list(tmp_path.glob("curves/*.csv"))) < SWEEPS


class OneAtATime:
    """Notes who calls, and whether two ever do at once. It dawdles, to give them the chance."""

    def __init__(self, function=lambda *_, **__: None):
        self._function, self._busy = function, threading.Lock()
        self.threads, self.clashes = set(), 0

    def call(self, *arguments, **keywords):
        self.threads.add(threading.current_thread())
        if not self._busy.acquire(blocking=False):
            self.clashes += 1
            return
        time.sleep(0.02)
        self._function(*arguments, **keywords)
        self._busy.release()


def test_the_display_and_the_record_each_serve_one_thread_at_a_time(tmp_path, monkeypatch):
    display, record, both = OneAtATime(), OneAtATime(RunFolder.update), threading.Barrier(2)
    monkeypatch.setattr(RunFolder, "update", lambda *a, **k: record.call(*a, **k))
    notice = Recorder.notice

    def notice_together(recorder, text):
        both.wait(HANG_S)
        notice(recorder, text)

    def drift_at_the_first_sweep(curves):
        return "from the analysis" if len(curves) == 1 else None

    def warn_after_the_first_sweep(sweep):
        return ["from the bench"] if sweep.number == 0 else []

    monkeypatch.setattr(Recorder, "notice", notice_together)
    monkeypatch.setattr(f"{Recorder.__module__}.drift_warning", drift_at_the_first_sweep)
    monkeypatch.setattr(FinishedSweep, "warnings", warn_after_the_first_sweep)
    outcome, _ = dry_run(short_config(steps=SHORT_STEPS[1:]), tmp_path, on_event=display.call)
    assert outcome.state == "finished" and len(RunFolder.open(tmp_path).record["events"]) == 2
    assert [(len(one.threads), one.clashes) for one in (display, record)] == [(2, 0), (2, 0)]


def test_on_result_runs_in_the_callers_thread_and_delays_no_sweep(tmp_path, monkeypatch):
    ended, told, threads = threading.Event(), [], set(threading.enumerate())
    when_the_run_has_ended(monkeypatch, ended.set)

    def on_result(result):
        told.append((result.curves, threading.current_thread(), ended.wait(HANG_S)))

    with open_bench(short_config(), dry_run=True) as lab:
        lab.run(out=tmp_path, on_result=on_result)
    assert told == [([k], threading.current_thread(), True) for k in range(SWEEPS)]
    assert set(threading.enumerate()) <= threads


def test_an_interrupt_in_on_result_stops_the_run(tmp_path):
    steps, told = [{"dark": COARSE}, {"track": {"duration_s": 86400}}], []

    def on_result(result):
        told.append(result)
        if len(told) == 1:
            raise KeyboardInterrupt

    with open_bench(short_config(), dry_run=True) as lab, pytest.raises(RunError) as caught:
        lab.run(steps, out=tmp_path, on_result=on_result)
    assert "is interrupted" in str(caught.value) and len(caught.value.run.curves) == 1
