"""`setup`, typed at."""

import math
from types import SimpleNamespace

import pytest
import pyvisa
from pyvisa_py import PyVisaLibrary

from diodelab.app.bench import Twin
from diodelab.app.commands.setup import dialogue, links
from diodelab.procedures.config import load_bench, save_bench

from benches import commands, short_config

DEFAULTS = "\n" * 10


@pytest.fixture(autouse=True)
def two_ports_and_no_search(monkeypatch):
    """pyvisa-py's search broadcasts on the network, whatever its pattern."""

    def search(*_, **__):
        pytest.fail("it searched for instruments")

    class Port(SimpleNamespace):
        def __lt__(self, other):
            return self.device < other.device

    monkeypatch.setattr(pyvisa.ResourceManager, "list_resources", search)
    monkeypatch.setattr(PyVisaLibrary, "list_resources", search)
    ports = [Port(device=name, description="USB serial") for name in ("COM7", "COM3")]
    monkeypatch.setattr(links.list_ports, "comports", lambda: ports)


def lines(*answers):
    return "".join(f"{answer}\n" for answer in answers)


def test_a_bench_on_loopback_is_reached_and_saved(diodelab, user_folder):
    with Twin(short_config(bench__sourcemeter__model="2420"), math.inf, free_running=True) as twin:
        address = twin.config.bench.sourcemeter.address
        typed = lines(2, 2, 1, "ND 1 = 10%", "5 µm #2: 0,85", "", "")
        finished = diodelab("setup", "--address", address, typed=typed)
        assert not [line for line in commands(twin.meter) if line in (":OUTP ON", ":OUTP 1")]
    assert finished.status == 0 and "MODEL 2420" in finished.out
    bench = load_bench(None).bench
    meter = bench.sourcemeter
    assert (meter.address, meter.model, meter.wires, meter.terminals) == (
        address,
        "2420",
        2,
        "rear",
    )
    assert bench.light.source.filters == {"ND 1": 0.1, "5 µm #2": 0.85}
    assert "# front or rear" in (user_folder / "bench.yaml").read_text(encoding="utf-8")


def test_ports_are_listed_and_every_part_is_reached(diodelab):
    meter = (2, 2, 57600, "", "")
    wheel = (2, 1, "", "open=1", "half=50%", "blank=0", "")
    reference = (4, 1, "", "60mA")
    finished = diodelab("setup", "--dry-run", typed=lines(*meter, *wheel, *reference))
    assert finished.status == 0 and "FW102C" in finished.out
    bench = load_bench(None, dry_run=True).bench
    assert (bench.sourcemeter.address, bench.sourcemeter.baud_rate) == ("ASRL7::INSTR", 57600)
    assert (bench.light.wheel.address, bench.light.wheel.names[1]) == ("ASRL3::INSTR", "half")
    assert (bench.reference.address, bench.reference.isc_A) == ("GPIB0::25::INSTR", 0.06)


def test_wrong_answers_ask_again(diodelab):
    meter = ("gpib", 1, 31, 7, "", "")
    lamp = ("", "ND1", "ND1=10", "a=1%, b=2%", "ND1=10%", "ND1=5%", "")
    same_address = (3, 1, 7, "60", "0mA", "60mA", 1)
    finished = diodelab("setup", "--dry-run", typed=lines(*meter, *lamp, *same_address, 1))
    assert finished.status == 0 and "is also the address of sourcemeter" in finished.out
    bench = load_bench(None, dry_run=True).bench
    assert (bench.sourcemeter.address, bench.reference) == ("GPIB0::7::INSTR", None)
    assert bench.light.source.filters == {"ND1": 0.1}


@pytest.mark.parametrize(("typed", "status"), [("", 1), (lines(1, 24, 1), 1), (lines("q"), 130)])
def test_it_ends_cleanly_with_nothing_saved(diodelab, user_folder, typed, status):
    finished = diodelab("setup", "--dry-run", typed=typed)
    assert finished.status == status and "Nothing is saved" in finished.err
    assert not user_folder.exists()


def test_ctrl_c(diodelab, user_folder, monkeypatch):
    def interrupt():
        raise KeyboardInterrupt

    monkeypatch.setattr(dialogue, "_typed", interrupt)
    assert diodelab("setup", "--dry-run").status == 130 and not user_folder.exists()


def test_a_bad_or_dead_address_is_explained(diodelab, tmp_path, user_folder):
    assert diodelab("setup", "--address", "keithley").status == 2
    finished = diodelab("setup", "--address", f"ASRL{tmp_path / 'no-port'}::INSTR", typed="\n3\n")
    assert finished.status == 1 and "Check the port's name" in finished.out
    assert not user_folder.exists()


def test_a_dry_run_is_never_the_real_bench(diodelab):
    assert diodelab("setup", "--dry-run", typed=DEFAULTS).status == 0
    assert "Run `diodelab setup`" in diodelab("selftest").err
    real = save_bench(load_bench("silicon")).path
    before = real.read_bytes()
    assert "left as it is" in diodelab("setup", "--dry-run", typed=DEFAULTS).out
    assert real.read_bytes() == before
