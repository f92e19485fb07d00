"""One program at a time on a bench."""

import subprocess
import sys
import time

import pytest

from diodelab.app import open_bench
from diodelab.app.bench import Twin
from diodelab.instruments.links import canonical_address
from diodelab.procedures.steps import BenchProblem
from diodelab.procedures.storage import RunFolder

from benches import COARSE, dry_run, save, short_config
from faults import LINKS

HOLDER = """
import sys
from diodelab.app import open_bench
with open_bench(sys.argv[1]) as lab:
    lab.run([{"hold": {"at": "voc", "duration_s": 600}}], out=sys.argv[2])
"""


@pytest.fixture
def bench(tmp_path):
    """A twin, and the file of a config that takes it for a real bench."""
    config = short_config(steps=[{"dark": COARSE}], bench__light__settle_s=0)
    with Twin(config) as twin:
        yield twin, save(tmp_path / "bench.yaml", twin.config.model_dump(mode="json"))


def lines_heard(twin):
    twin.server.sleep(0)
    return sum(len(device.log) for device in twin.devices.values())


@pytest.mark.parametrize(
    "spellings",
    [
        ["GPIB0::24::INSTR", "gpib::24", "GPIB0::024::instr"],
        ["ASRL3::INSTR", "asrlCOM3::INSTR", "ASRL03::INSTR"],
        ["TCPIP::127.0.0.1::5025::SOCKET", "tcpip0::LocalHost::5025::socket"],
        ["TCPIP::127.0.0.1::INSTR", "TCPIP0::127.0.0.1::inst0::INSTR"],
        ["USB0::0x1FDE::0x000A::7a::INSTR", "USB::8158::10::7A::0::INSTR"],
    ],
)
def test_spellings_of_one_address_agree(spellings):
    assert len(set(map(canonical_address, spellings))) == 1


def test_different_instruments_differ():
    addresses = ["GPIB0::24::INSTR", "GPIB1::24::INSTR", "GPIB0::2::4::INSTR", "ASRL24::INSTR"]
    addresses += [
        f"TCPIP::127.0.0.1::{end}" for end in ("1::SOCKET", "2::SOCKET", "gpib0,2::INSTR")
    ]
    addresses += ["USB::1::2::7::INSTR", "USB::1::2::07::INSTR", "USB::x::INSTR"]
    assert len(set(map(canonical_address, addresses))) == len(addresses)


@pytest.mark.skipif(sys.platform == "win32", reason="ports have no links there")
def test_a_link_to_a_serial_port_is_that_port(tmp_path):
    (tmp_path / "by-id").symlink_to(tmp_path / "ttyUSB0")
    names = [f"ASRL{tmp_path / name}::INSTR" for name in ("by-id", "ttyUSB0")]
    assert canonical_address(names[0]) == canonical_address(names[1])


def test_every_way_in_is_refused_before_a_byte_is_sent(bench, diodelab, tmp_path):
    twin, path = bench
    # Only the lamp is shared, under another spelling, and it is the last to be opened.
    with Twin(short_config()) as other:
        document = other.config.model_dump(mode="json")
        lamp = twin.config.bench.light.source.address
        document["bench"]["light"]["source"]["address"] = lamp.replace("TCPIP", "tcpip0")
        second = save(tmp_path / "second.yaml", document)
        RunFolder.create(tmp_path / "unfinished", document, False)
        with open_bench(path) as lab, lab.instruments():
            before = lines_heard(twin)
            for command in (["check", second], ["run", second], ["resume", "unfinished"]):
                refused = diodelab(*command)
                assert refused.status == 1 and "is in use by" in " ".join(refused.err.split())
            with open_bench(second) as late, pytest.raises(BenchProblem, match="is in use by"):
                late.run()
            assert (lines_heard(twin), lines_heard(other)) == (before, 0)
        assert not (tmp_path / "runs").exists()
        assert diodelab("check", second).status == 0


def test_the_refusal_names_the_run_and_the_lock_dies_with_its_process(bench, diodelab, tmp_path):
    twin, path = bench
    with subprocess.Popen([sys.executable, "-c", HOLDER, path, tmp_path / "first"]) as holder:
        try:
            while not twin.meter.log and holder.poll() is None:
                time.sleep(0.05)
            refused = diodelab("check", path)
        finally:
            holder.kill()
    assert refused.status == 1
    assert f"therunin{tmp_path / 'first'}" in "".join(refused.err.split())
    assert diodelab("check", path).status == 0


def test_dry_runs_take_no_lock(tmp_path, monkeypatch):
    monkeypatch.setenv("DIODELAB_LOCKS", str(tmp_path / "locks"))
    config = short_config(steps=[{"dark": COARSE}], **LINKS["prologix"])
    with open_bench(config, dry_run=True) as lab, lab.instruments():
        assert dry_run(config, tmp_path / "run")[0].state == "finished"
    assert not (tmp_path / "locks").exists()


def test_a_folder_that_takes_no_locks_costs_a_warning_only(bench, diodelab, monkeypatch):
    monkeypatch.setenv("DIODELAB_LOCKS", str(bench[1] / "below a file"))
    checked = diodelab("check", bench[1])
    assert checked.status == 0 and "second program" in " ".join(checked.out.split())
