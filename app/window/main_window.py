"""The main window: its commands, and the life of a run in it."""

import gc
import math
from collections.abc import Callable
from pathlib import Path

from pyqtgraph.util.garbage_collector import GarbageCollector
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QAction, QCloseEvent, QDesktopServices
from PySide6.QtWidgets import (
    QCheckBox,
    QFileDialog,
    QGridLayout,
    QMainWindow,
    QMessageBox,
    QScrollArea,
    QWidget,
)

from ...analysis import Analysis
from ...instruments.roles import Request
from ...procedures.config import Config, ConfigError, PluginSource, load_config
from ...procedures.running import Event, Outcome
from ...procedures.storage import RunFolder, RunFolderError, is_run_folder
from ..bench import complete, measure, new_run_path, recorded_config
from ..export import REPORT
from .config_editor import Editor
from .dialogs import Prompt, message, plain_label
from .jobs import Job, Loading, Running
from .run_display import Display

_ENDINGS = {"finished": "is finished", "interrupted": "was interrupted"}
_BANNER = "background: #F0E442; color: black; font-size: 14pt; font-weight: bold; padding: 5px"


class Window(QMainWindow):
    """`speed` is that of dry runs, in simulated seconds per real one; None is flat out."""

    def __init__(self, dry_run: bool = False, speed: float | None = None) -> None:
        super().__init__()
        # Qt's objects must not be collected in the measuring thread, which would crash it.
        self._collector = GarbageCollector(interval=1.0)
        self._speed = speed
        self._closing = False
        self.job: Job | None = None
        self.editor: Editor | None = None
        self.prompt: Prompt | None = None
        self._alarm: QMessageBox | None = None
        self.run_path: Path | None = None
        self._run_is_simulated = self._run_is_finished = False
        self._build(dry_run)
        self._update()

    def _build(self, dry_run: bool) -> None:
        bar = self.addToolBar("Commands")
        bar.setMovable(False)
        bar.toggleViewAction().setVisible(False)
        self.commands: dict[str, QAction] = {}
        for name, command in {
            "Open config…": self._choose_config,
            "Open run…": self._choose_run,
            "Start": self.start,
            "Abort": self.abort,
            "Resume": self.resume,
            "Report": self._show_report,
        }.items():
            self.commands[name] = bar.addAction(name, command)
            bar.addSeparator()
        self.dry_run = QCheckBox("Dry run")
        self.dry_run.setChecked(dry_run)
        self.dry_run.toggled.connect(self._forget_run)
        bar.addWidget(self.dry_run)
        self.banner = plain_label("DRY RUN: the bench and the cell are simulated", _BANNER)
        self.banner.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.display = Display()
        self._form = QScrollArea(widgetResizable=True)
        self._form.setFixedWidth(310)
        self._form.setWidget(
            plain_label(
                "Open a config, or an old run.\n\n`diodelab init` makes a config.", "margin: 8px"
            )
        )
        centre = QWidget()
        self.setCentralWidget(centre)
        grid = QGridLayout(centre)
        grid.addWidget(self.banner, 0, 0, 1, 2)
        grid.addWidget(self._form, 1, 0)
        grid.addWidget(self.display, 1, 1)
        grid.setRowStretch(1, 1)
        self.resize(1366, 730)

    def show_config(self, config: Config) -> None:
        self.editor = Editor(config)
        self.editor.changed.connect(self._update)
        self._form.setWidget(self.editor)
        self._forget_run()

    def open_run(self, path: Path) -> None:
        try:
            folder = RunFolder.open(path)
        except RunFolderError as error:
            message(self, "Not opened", str(error))
            return
        self.run_path = path
        self._run_is_simulated = bool(folder.record.get("simulated"))
        self._run_is_finished = folder.record.get("state") == "finished"
        self.display.begin("Analysing")
        job = Loading(folder)
        job.loaded.connect(self._loaded)
        self._launch(job)

    def start(self) -> None:
        if self.editor and self.editor.config:
            config = self.editor.config
            dry_run = self.dry_run.isChecked()
            self._run(measure, config, new_run_path(config, dry_run), dry_run)

    def resume(self) -> None:
        """Complete the run on the screen, with its own config and on its own kind of bench."""
        path = self.run_path
        if path is None:
            return
        try:
            config = recorded_config(RunFolder.open(path))
        except (RunFolderError, ConfigError) as error:
            message(self, "Not resumed", str(error))
            return
        simulated, source = self._run_is_simulated, config.bench.light.source
        if self.dry_run.isChecked() and not simulated:
            message(
                self, "Not resumed", "This run is a real one: untick Dry run, and open it again."
            )
        elif isinstance(source, PluginSource) and not simulated:
            text = f"This run would load the code {source.driver}. Is that yours?"
            box = message(self, "Load a driver?", text, question=True)
            box.accepted.connect(lambda: self._run(complete, config, path, dry_run=False))
        else:
            self._run(complete, config, path, simulated)

    def abort(self) -> None:
        if self.job:
            self.job.stop()
            self.commands["Abort"].setEnabled(False)

    def closeEvent(self, event: QCloseEvent) -> None:
        """The window stays until the output is off, and until any alarm has been seen."""
        if self.job or self._alarm:
            self._closing = True
            self.abort()
            event.ignore()
            return
        self._collector.timer.stop()
        gc.enable()
        event.accept()

    def _run(
        self, action: Callable[..., Outcome], config: Config, path: Path, dry_run: bool
    ) -> None:
        self.run_path = path
        self._run_is_simulated = dry_run
        self._run_is_finished = False
        self.display.begin("Connecting", (self._speed or math.inf) if dry_run else 1.0)
        job = Running(action, config, path, dry_run, self._speed)
        job.happened.connect(self._happened)
        job.ended.connect(self._ended)
        job.asked.connect(self._ask)
        job.answered.connect(self._dismiss_prompt)
        self._launch(job)

    def _launch(self, job: Job) -> None:
        self.job = job
        job.failed.connect(self._failed)
        job.finished.connect(self._job_finished)
        job.start()
        self._update()

    def _happened(self, event: Event) -> None:
        self.display.truth = self.job.truth if isinstance(self.job, Running) else None
        self.display.note(event)

    def _loaded(self, analysis: Analysis) -> None:
        state = "finished" if self._run_is_finished else "not complete"
        self.display.end(analysis, f"The run is {state}: {self.run_path}", self._run_is_finished)

    def _ended(self, outcome: Outcome) -> None:
        self._run_is_finished = outcome.state == "finished"
        state = _ENDINGS.get(outcome.state, "failed")
        self.display.end(
            outcome.analysis, f"The run {state}: {self.run_path}", self._run_is_finished
        )
        if outcome.unsafe:
            text = f"{outcome.unsafe}\n\n{outcome.error}" if outcome.error else outcome.unsafe
            self._raise_alarm("WARNING", text)
        elif outcome.error:
            rest = ", and Resume measures the rest" if outcome.resumable else ""
            advice = f"Every finished sweep is saved{rest}."
            self._raise_alarm("The run failed", f"{outcome.error}\n\n{advice}")

    def _failed(self, text: str) -> None:
        if not self.display.analysis.curves:
            self.display.status.setText("Nothing was measured.")
        self.display.readout.add_notice(text)
        self._raise_alarm("Something is wrong", text)

    def _raise_alarm(self, title: str, text: str) -> None:
        if self._alarm is None:  # the first is the graver, and the others are among the warnings
            self._alarm = message(self, title, text)
            self._alarm.finished.connect(self._alarm_seen)

    def _alarm_seen(self, *_: object) -> None:
        self._alarm = None
        self._update()

    def _job_finished(self) -> None:
        if self.job:
            self.job.wait()
        self.job = None
        self._update()

    def _ask(self, request: Request) -> None:
        job = self.job
        assert isinstance(job, Running)
        self.prompt = prompt = Prompt(request, self)
        job.read.connect(prompt.reading.setText)
        prompt.accepted.connect(lambda: job.answer(prompt.typed.text()))
        prompt.rejected.connect(self.abort)
        prompt.open()

    def _dismiss_prompt(self) -> None:
        if self.prompt:
            self.prompt.hide()
            self.prompt.deleteLater()
            self.prompt = None

    def _forget_run(self, *_: object) -> None:
        self.run_path = None
        self.display.begin("")
        self._update()

    def _update(self) -> None:
        """Enable what can be done now, and close the window if that was waiting."""
        idle, path = self.job is None, self.run_path
        on_disk = idle and path is not None and is_run_folder(path)
        for name, enabled in {
            "Open config…": idle,
            "Open run…": idle,
            "Start": idle and bool(self.editor and self.editor.config),
            "Abort": isinstance(self.job, Running),
            "Resume": on_disk and not self._run_is_finished,
            "Report": on_disk and path is not None and (path / REPORT).is_file(),
        }.items():
            self.commands[name].setEnabled(enabled)
        self.commands["Start"].setText(
            "Start dry run" if self.dry_run.isChecked() else "Start measuring"
        )
        self.dry_run.setEnabled(idle)
        if self.editor:
            for field in self.editor.inputs.values():
                field.setEnabled(idle)
        simulated = self._run_is_simulated if path else self.dry_run.isChecked()
        self.banner.setVisible(simulated)
        self.setWindowTitle("diodelab (DRY RUN)" if simulated else "diodelab")
        if self._closing and idle and not self._alarm:
            self.close()

    def _choose_config(self) -> None:
        kinds = "Configs (*.yaml *.yml);;All (*)"
        name, _ = QFileDialog.getOpenFileName(self, "Open config", "", kinds)
        if name:
            try:
                self.show_config(load_config(name))
            except ConfigError as error:
                message(self, "The config cannot be used", str(error))

    def _choose_run(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Open run", "runs"):
            self.open_run(Path(name))

    def _show_report(self) -> None:
        if self.run_path:
            QDesktopServices.openUrl(QUrl.fromLocalFile((self.run_path / REPORT).resolve()))
