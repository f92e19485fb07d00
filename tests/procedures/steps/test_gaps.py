"""A PC that stops for a while in mid-hold."""

import json
import time

import pytest

from diodelab.app.bench import Twin
from diodelab.instruments.roles import WallClock

from benches import run_on, short_config


@pytest.mark.parametrize(("asleep_s", "gaps"), [(0.5, 0), (25, 1)])
@pytest.mark.parametrize("step", [{"hold": {"at": "voc"}}, {"track": {}}])
def test_a_gap_is_reported_although_the_output_stayed_on(tmp_path, step, asleep_s, gaps):
    steps = [{name: keys | {"duration_s": 20} for name, keys in step.items()}]
    config = short_config(steps=steps, bench__sourcemeter__self_ending_holds=False)
    naps = [asleep_s]
    with Twin(config) as twin:

        def should_stop():
            traces = list(tmp_path.rglob("*.csv"))
            if naps and twin.meter.output_on and traces and twin.clock.now > 15:
                twin.server.sleep(naps.pop())
            return False

        outcome = run_on(twin, config, tmp_path, should_stop=should_stop)
    events = json.loads((tmp_path / "run.json").read_bytes())["events"]
    assert outcome.state == "finished" and not naps
    assert sum("gap of 2" in event["text"] for event in events) == gaps
    assert ("interrupted once" in outcome.analysis.to_json()) == bool(gaps)


@pytest.mark.skipif(not hasattr(time, "CLOCK_BOOTTIME"), reason="only Linux has this clock")
def test_the_clock_counts_the_time_that_linux_was_suspended(monkeypatch):
    before, read = WallClock().now(), time.clock_gettime
    monkeypatch.setattr(
        time, "clock_gettime", lambda clock: read(clock) + 3600 * (clock == time.CLOCK_BOOTTIME)
    )
    assert WallClock().now() - before >= 3600
