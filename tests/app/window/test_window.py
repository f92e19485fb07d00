import contextlib
import json
import sys
import threading
from pathlib import Path

import pytest
import shiboken6
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QMessageBox, QPushButton

from diodelab.app.bench.session import Setting
from diodelab.app.bench.twin import Twin
from diodelab.app.window import Window, jobs
from diodelab.app.window.config_editor import Editor
from diodelab.procedures import load_config
from diodelab.procedures.config.loader import validate_config
from diodelab.sim.world.cell import Cell

from benches import COARSE, document, dry_run, list_sweeps, short_config

SERIES = ("steps", 1, "series")
PATIENCE_MS = 60_000


@pytest.fixture
def window(qtbot, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = Window(dry_run=True)
    made.show()
    yield made
    made.abort()
    idle(qtbot, made)
    for box in made.findChildren(QMessageBox):
        box.reject()
    assert made.close()
    shiboken6.delete(made)  # not later, by the garbage collector in some other thread


@pytest.fixture
def twins(monkeypatch):
    """Every bench that the window opens is a twin on which the window is the operator."""
    made = []

    @contextlib.contextmanager
    def setting_for(config, operator, dry_run, speed):
        with Twin(config) as twin:
            made.append(twin)
            yield Setting(twin.config, twin.server, operator, twin.truth)

    monkeypatch.setattr(jobs, "setting_for", setting_for)
    monkeypatch.setattr(jobs, "report_run", lambda path, analysis: None)
    return made


def idle(qtbot, window):
    qtbot.waitUntil(lambda: window.job is None, timeout=PATIENCE_MS)


def enabled(window):
    return {name for name, action in window.commands.items() if action.isEnabled()}


def record(window):
    return json.loads((window.run_path / "run.json").read_bytes())


def hold_in_mid_sweep(monkeypatch, window, twins, sweep):
    """Keeps the bench inside a sweep until the window asks for a stop. Returns when it is there."""
    inside, current = threading.Event(), Cell.current

    def slowly(self, *arguments, **keywords):
        meter = twins[0].meter if len(twins) == 1 else None
        if meter and meter.output_on and not inside.is_set() and len(list_sweeps(meter)) == sweep:
            inside.set()
            window.job._should_stop.wait(PATIENCE_MS / 1e3)
        return current(self, *arguments, **keywords)

    monkeypatch.setattr(Cell, "current", slowly)
    return inside


def test_an_edited_run_is_that_of_the_command_line(qtbot, window, tmp_path):
    methods = ["one-diode", "joint", "collection"]
    window.show_config(short_config(analysis__methods=methods))
    name = "<b>$a_1$</b>"
    window.editor.inputs["device", "name"].setText(name)
    window.editor.inputs["device", "area_cm2"].setText("0.5")
    window.editor.inputs[*SERIES, "step_V"].setText("2.5e-2")
    config = window.editor.config
    window.commands["Start"].trigger()
    assert enabled(window) == {"Abort"} and not window.editor.inputs["device", "name"].isEnabled()
    idle(qtbot, window)
    dry_run(config, tmp_path / "same")
    assert (window.run_path / "results.json").read_bytes() == Path("same/results.json").read_bytes()
    assert record(window)["config"]["device"]["name"] == name and record(window)["simulated"]
    assert enabled(window) == {"Open config…", "Open run…", "Start", "Report"}
    plots, readout = window.display.plots, window.display.readout
    assert len(plots.linear.drawn) == len(plots.log.drawn) == 2 * 6 and plots.eta.drawn
    assert min(plots.linear.drawn[4].yData) == pytest.approx(-30.5, abs=0.5)  # mA/cm² at 1 sun
    assert "joint" in readout.tables.toPlainText()
    assert float(readout.light.text().split()[-2]) == pytest.approx(850, rel=0.005)
    assert window.display.progress.value() == window.display.progress.maximum()


def test_the_ticks_are_in_the_unit_of_the_label(window):
    plots = window.display.plots
    frames = plots.linear, plots.log, plots.eta, plots.course
    axes = [frame.plot.getAxis(side) for frame in frames for side in ("bottom", "left")]
    assert {(axis.autoSIPrefix, axis.autoSIPrefixScale, axis.scale) for axis in axes} == {
        (False, 1, 1)
    }


def test_a_dry_run_is_marked_and_the_button_says_which_it_starts(window):
    assert window.banner.isVisible() and "DRY RUN" in window.windowTitle()
    assert window.commands["Start"].text() == "Start dry run"
    window.dry_run.setChecked(False)
    assert not window.banner.isVisible() and "DRY RUN" not in window.windowTitle()
    assert window.commands["Start"].text() == "Start measuring"


@pytest.mark.parametrize(
    ("path", "typed", "words"),
    [
        ((*SERIES, "stop_V"), "7", "outside the limits"),
        ((*SERIES, "stop_V"), "0,7", "stop_V"),
        ((*SERIES, "suns"), "0.9, 1", "at least 4"),
        ((*SERIES, "suns"), "0,7 0,8 0,9 1", "suns"),
        (("device", "area_cm2"), "-1", "area_cm2"),
        (("device", "name"), "", "name"),
    ],
)
def test_a_slip_in_the_form_is_named_and_nothing_can_start(window, path, typed, words):
    window.show_config(config := short_config())
    field = window.editor.inputs[path]
    before = field.text()
    field.setText(typed)
    assert words in window.editor.verdict.text() and "Start" not in enabled(window)
    field.setText(before)
    assert window.editor.config == config and "Start" in enabled(window)


@pytest.mark.parametrize(
    "name", ["quick", "thin-film", "silicon", "dark-temperature", "perovskite"]
)
def test_the_form_changes_nothing_by_itself(window, name):
    window.show_config(config := load_config(name))
    assert window.editor.config == config


def test_curves_appear_as_they_come_and_an_aborted_run_is_resumed(
    qtbot, window, twins, monkeypatch
):
    window.show_config(short_config(bench__check_cell=False))
    inside = hold_in_mid_sweep(monkeypatch, window, twins, sweep=3)
    window.commands["Start"].trigger()
    qtbot.waitUntil(
        lambda: inside.is_set() and len(window.display.plots.log.drawn) == 4, timeout=PATIENCE_MS
    )
    text = window.display.readout.tables.toPlainText()
    assert "Recommended" in text and "Grade" in text
    window.commands["Abort"].trigger()
    idle(qtbot, window)
    assert record(window)["state"] == "interrupted" and not twins[0].meter.output_on
    done = len(window.display.analysis.curves)
    window.commands["Resume"].trigger()
    idle(qtbot, window)
    assert record(window)["state"] == "finished" and "Resume" not in enabled(window)
    assert len(list_sweeps(twins[1].meter)) == 6 - done


def test_closing_in_mid_sweep_switches_the_output_off_first(qtbot, window, twins, monkeypatch):
    window.show_config(short_config(bench__check_cell=False))
    inside = hold_in_mid_sweep(monkeypatch, window, twins, sweep=2)
    window.start()
    qtbot.waitUntil(inside.is_set, timeout=PATIENCE_MS)
    assert twins[0].meter.output_on
    assert not window.close() and window.isVisible()
    qtbot.waitUntil(lambda: not window.isVisible(), timeout=PATIENCE_MS)
    assert not twins[0].meter.output_on and record(window)["state"] == "interrupted"


def test_prompts_are_dialogs_with_the_live_reading(qtbot, window, twins):
    steps = [{"light": COARSE | {"suns": suns}} for suns in (0.5, 1.0)]
    window.show_config(short_config(steps=steps, bench__light={"source": {"kind": "manual"}}))
    window.start()
    qtbot.waitUntil(lambda: window.prompt is not None, timeout=PATIENCE_MS)
    first = window.prompt
    twins[0].lamp.set_output(0.5, twins[0].clock.now - 10)
    qtbot.waitUntil(lambda: "0.50" in first.reading.text() or "0.49" in first.reading.text())
    qtbot.keyClick(first, Qt.Key.Key_Return)
    qtbot.waitUntil(lambda: window.prompt not in (None, first), timeout=PATIENCE_MS)
    window.prompt.reject()
    idle(qtbot, window)
    assert record(window)["state"] == "interrupted" and window.prompt is None
    assert len(window.display.analysis.curves) == 1


def test_a_lamp_left_off_can_be_tried_again_and_skipped(qtbot, window, twins):
    window.show_config(short_config(simulation__lamp={"level_error": -0.9}))
    window.start()
    asked = None
    for wanted in ("Try again", "Skip this step"):
        qtbot.waitUntil(lambda old=asked: window.prompt not in (None, old), timeout=PATIENCE_MS)
        asked = window.prompt
        assert not twins[0].meter.output_on
        buttons = {button.text(): button for button in asked.findChildren(QPushButton)}
        assert set(buttons) == {"Try again", "Skip this step", "Stop the run"}
        buttons[wanted].click()
    idle(qtbot, window)
    assert record(window)["state"] == "finished" and len(window.display.analysis.curves) == 1


def test_a_failure_is_an_alarm(qtbot, window, twins, monkeypatch):
    monkeypatch.setattr(jobs.Running, "choose", lambda job, request: None)
    window.show_config(short_config(simulation__lamp={"level_error": -0.9}))
    window.start()
    idle(qtbot, window)
    (box,) = window.findChildren(QMessageBox)
    assert "Resume measures the rest" in box.text() and "Resume" in enabled(window)
    assert not window.close()


def test_an_old_run_opens_unchanged_and_is_marked_as_simulated(qtbot, window, tmp_path):
    devices = [{"name": "<i>a</i>"}, {"name": "b"}]
    steps = [{"each_device": {"devices": devices, "steps": [{"light": COARSE}]}}]
    dry_run(short_config(steps=steps), path := tmp_path / "old")
    files = {file: file.read_bytes() for file in path.rglob("*.*")}
    window.dry_run.setChecked(False)
    window.open_run(path)
    idle(qtbot, window)
    assert window.banner.isVisible() and "Resume" not in enabled(window)
    assert "<i>a</i>" in window.display.readout.tables.toPlainText()
    assert window.display.cells.count() == 2 and len(window.display.plots.linear.drawn) == 2
    assert files == {file: file.read_bytes() for file in path.rglob("*.*")}


def test_a_folder_that_is_no_run_gets_a_message(window, tmp_path):
    window.open_run(tmp_path)
    assert "run.json" in window.findChild(QMessageBox).text() and window.run_path is None


def test_without_qt_the_command_says_what_to_install(diodelab, monkeypatch):
    for name in ("PySide6", "PySide6.QtCore"):
        monkeypatch.setitem(sys.modules, name, None)
    finished = diodelab("gui")
    monkeypatch.undo()
    assert finished.status == 1 and '.[gui]"' in finished.err


def test_large_hysteresis_is_warned_of(qtbot, window, tmp_path):
    scans = document("perovskite")["steps"][:1]
    dry_run(validate_config(document("perovskite", steps=scans), ""), tmp_path / "old")
    window.open_run(tmp_path / "old")
    idle(qtbot, window)
    assert "a tracked one" in window.display.readout.warnings.toPlainText()


def test_the_form_turns_a_series_to_auto_and_back(qtbot):
    editor = Editor(short_config())
    qtbot.addWidget(editor)
    editor.inputs[(*SERIES, "suns")].setText("auto")
    editor.inputs[(*SERIES, "n_within")].setText("0.5%")
    assert "until n is known to 0.5 %" in editor.verdict.text()
    editor = Editor(editor.config)
    qtbot.addWidget(editor)
    editor.inputs[(*SERIES, "suns")].setText("0.7, 0.8, 0.9, 1")
    editor.inputs[(*SERIES, "n_within")].setText("")
    assert editor.config.steps[1].series.suns == [0.7, 0.8, 0.9, 1]
