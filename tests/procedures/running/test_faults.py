import json
import os
import signal
import subprocess
import sys
import time

import pytest

from diodelab.app.bench.twin import Twin

from benches import (
    COARSE,
    list_sweeps,
    run_on,
    save,
    short_config,
    short_document,
)
from faults import KINDS, line_count, plan, trial

SHUTTER = {"bench__light__shutter": {"line": 1}}


@pytest.fixture(scope="module")
def lines(tmp_path_factory):
    return line_count(tmp_path_factory.mktemp("clean"))


@pytest.mark.parametrize("seed", range(len(KINDS) + 4))
def test_a_short_fault_campaign(seed, lines, tmp_path):
    trial(seed, *plan(seed), lines, tmp_path)


def spoil_sweeps(twin, count):
    """Cut short the next `count` replies that hold a whole sweep."""
    send, left = twin.meter.send, [count]

    def cut(reply):
        if len(reply) > 800 and left[0]:
            left[0], reply = left[0] - 1, reply[:500]
        send(reply)

    twin.meter.send = cut


@pytest.mark.parametrize(("spoilt", "state"), [(2, "finished"), (3, "failed")])
def test_a_passing_fault_repeats_the_whole_sweep_a_bounded_number_of_times(tmp_path, spoilt, state):
    config = short_config(steps=[{"dark": COARSE}])
    with Twin(config) as twin:
        spoil_sweeps(twin, spoilt)
        assert run_on(twin, config, tmp_path).state == state
    assert [len(levels) for levels in list_sweeps(twin.meter)].count(17) == 3
    events = json.loads((tmp_path / "run.json").read_bytes())["events"]
    assert sum("Repeating the sweep 'dark'" in event["text"] for event in events) == 2
    assert "garbled" in (tmp_path / "run.log").read_text(encoding="utf-8")


def test_an_instrument_that_cannot_be_made_safe_is_told_loudly_and_skips_no_other(tmp_path):
    config = short_config(bench__retries=0)
    with Twin(config) as twin:
        twin.server.least_timeout_s = 0.3
        receive = twin.meter.receive
        twin.meter.receive = lambda line: None if twin.lamp.suns(twin.clock.now) else receive(line)
        twin.devices["light", "source"].log.clear()
        outcome = run_on(twin, config, tmp_path)
    assert "THE OUTPUT MAY STILL BE ON" in outcome.unsafe
    assert twin.lamp.suns(twin.clock.now) == 0
    assert not twin.devices["reference",].output_on


@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_an_exception_in_mid_sweep_closes_the_shutter(tmp_path, error):
    config = short_config(bench__light__source={"kind": "manual"}, **SHUTTER)
    with Twin(config) as twin:

        def explode():
            if twin.meter.trigger.running and twin.lamp.suns(twin.clock.now):
                raise error

        outcome = run_on(twin, config, tmp_path, should_stop=explode)
    assert outcome.state == ("interrupted" if error is KeyboardInterrupt else "failed")
    assert not twin.meter.output_on and not twin.meter.trigger.running
    assert twin.lamp.transmissions["shutter"] == 0


def test_a_sweep_ends_with_the_output_off_if_the_pc_dies(tmp_path):
    config = short_config(steps=[{"dark": COARSE}], bench__check_cell=False, bench__retries=0)
    with Twin(config) as twin:
        twin.server.least_timeout_s = 0.3
        receive = twin.meter.receive
        twin.meter.receive = lambda line: None if list_sweeps(twin.meter) else receive(line)
        run_on(twin, config, tmp_path)
        twin.server.sleep(5)
    assert twin.meter.log[-1].line.endswith(":INIT")
    assert len(twin.meter.trigger.readings) == 17
    assert not twin.meter.output_on


@pytest.mark.skipif(os.name == "nt", reason="Windows has no signals to send")
@pytest.mark.parametrize(("name", "status"), [("SIGKILL", -9), ("SIGTERM", 130), ("SIGINT", 130)])
def test_a_killed_run_is_resumed(diodelab, tmp_path, name, status):
    config, run = save(tmp_path / "config.yaml", short_document()), tmp_path / "run"
    command = [
        sys.executable,
        "-m",
        "diodelab.app",
        "run",
        config,
        "--dry-run",
        "--speed",
        "8",
        "--out",
        run,
    ]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while len(list(run.glob("curves/*.csv"))) < 2:
            assert process.poll() is None
            time.sleep(0.01)
        process.send_signal(getattr(signal, name))
    assert process.returncode == status
    before = {file: file.read_bytes() for file in run.glob("curves/*.csv")}
    resumed = diodelab("resume", run, "--json")
    assert resumed.status == 0 and len(resumed.json["curves"]) == 6
    assert all(file.read_bytes() == content for file, content in before.items())
    assert "interrupted before this sweep" in resumed.json["curves"][len(before)]["warnings"][0]
    assert any(
        "resumed" in e["text"] for e in json.loads((run / "run.json").read_bytes())["events"]
    )
    assert "nothing to measure" in diodelab("resume", run).err
