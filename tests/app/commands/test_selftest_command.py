"""The command, its file, and the way of its offsets into a later run's budget."""

import contextlib
import json
import shutil
from datetime import date, timedelta

import numpy as np
import pytest

from diodelab.analysis import read_curves
from diodelab.analysis.core import voltage_range
from diodelab.app.bench import Setting, Twin, measure
from diodelab.app.commands import selftest as command
from diodelab.instruments.roles import Stopped, never
from diodelab.sim.world import Resistor

from benches import COARSE, dry_run, short_config

ON_THE_1_A_RANGE = {
    "device__limits__current_A": 0.5,
    "steps": [{"light": COARSE | {"current_range_A": 0.5}}],
}


class RealClock:
    """A twin's clock, by which the bench cannot be told from a real one."""

    def __init__(self, server):
        self._server = server

    def __getattr__(self, name):
        return getattr(self._server, name)


def as_if_real(twin):
    return Setting(twin.config, RealClock(twin.server), twin)


@pytest.fixture
def real_selftest(diodelab, monkeypatch):
    def run(prepare=lambda twin: None):
        @contextlib.contextmanager
        def setting_for(config, *_):
            twin = Twin(config)
            prepare(twin)
            with twin:
                yield as_if_real(twin)

        monkeypatch.setattr(command, "setting_for", setting_for)
        return diodelab("selftest", "--bench", "thin-film", "--json")

    return run


def stop_at_the_resistor(twin):
    ask = twin.ask

    def declining(request):
        if request.value == "resistor":
            raise Stopped
        return ask(request)

    twin.ask = declining


def curve_of_a_real_run(path, **changes):
    config = short_config(**ON_THE_1_A_RANGE | changes)
    with Twin(config) as twin:
        measure(config, as_if_real(twin), path, lambda event: None, never)
    return curve_in(path)


def curve_in(path):
    (file,) = path.glob("curves/*.csv")
    return read_curves(file)[0]


def test_a_dry_run_needs_no_bench_and_saves_only_its_file(diodelab, tmp_path, user_folder):
    finished = diodelab("selftest", "--dry-run", "--json")
    found = finished.json
    assert (finished.status, found["state"], found["simulated"]) == (0, "passed", True)
    text = (tmp_path / found["file"]).read_text(encoding="utf-8")
    assert text.startswith("The self-test passed on the simulator")
    assert '"check": "abort"' in text and "sourcemeter > *IDN?" in text
    assert found["offsets"] and not user_folder.exists()


def test_a_real_one_needs_a_bench(diodelab, tmp_path):
    finished = diodelab("selftest")
    assert finished.status == 2 and "No bench is saved" in finished.err
    assert not list(tmp_path.iterdir())


def test_no_file_is_overwritten(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert len({command._new_file(False) for _ in range(3)}) == 3


def test_measured_offsets_correct_later_runs(real_selftest, tmp_path, user_folder):
    before = curve_of_a_real_run(tmp_path / "before")
    assert real_selftest(stop_at_the_resistor).status == 130
    after = curve_of_a_real_run(tmp_path / "after")
    rewired = curve_of_a_real_run(tmp_path / "rewired", bench__sourcemeter__wires=2)
    assert rewired.accuracy.current_offset_A is None

    shares = Twin(short_config()).meter.trigger.calibration._shares
    assert np.allclose(before.current - after.current, shares["CURR", 1][1] * 570e-6, atol=1e-5)
    assert np.allclose(before.voltage - after.voltage, shares["VOLT", 2][1] * 300e-6, atol=1e-5)
    assert voltage_range(after).offset == pytest.approx(voltage_range(before).offset / 3, rel=0.01)
    assert voltage_range(after).gain == voltage_range(before).gain
    assert after.accuracy.current_offset_A == pytest.approx(570e-6 / 3**1.5, rel=0.01)

    dry_run(short_config(**ON_THE_1_A_RANGE), tmp_path / "dry")
    assert curve_in(tmp_path / "dry").accuracy == before.accuracy

    (saved,) = user_folder.glob("offsets/*.json")
    old = json.loads(saved.read_bytes()) | {"measured": str(date.today() - timedelta(31))}
    for name, text in (("expired", json.dumps(old)), ("damaged", "{")):
        saved.write_text(text, encoding="utf-8")
        assert curve_of_a_real_run(tmp_path / name).accuracy == before.accuracy

    shutil.rmtree(user_folder)
    assert curve_in(tmp_path / "after").accuracy == after.accuracy


def test_failed_offsets_delete_the_saved_ones(real_selftest, user_folder):
    def out_of_calibration(twin):
        twin.meter.trigger.calibration._shares["VOLT", 2][1] = 2
        twin.test_loads["resistor"] = Resistor()

    assert real_selftest(stop_at_the_resistor).json["offsets_file"]
    finished = real_selftest(out_of_calibration)
    assert (finished.status, finished.json["state"]) == (1, "failed")
    assert "Cure: Join the sense leads too" in finished.err
    assert not list(user_folder.glob("offsets/*"))
