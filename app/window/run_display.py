"""One run on the screen, live or from the disk: what it is, its plots, its readout, its progress."""

import math
import time

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QProgressBar, QSplitter, QVBoxLayout, QWidget

from ...analysis import Analysis
from ...procedures.running import Activity, Event, Light, Measured, Notice, Reading
from ..text import printable
from ..views import Truth, time_left
from .dialogs import plain_label
from .plots import Plots
from .readout import Readout

_REFRESH_MS = 200
"""Quick enough to look live, and leaves most of the time to the measuring thread."""
_PROGRESS_STEPS = 1000


class Display(QWidget):
    """Events are only noted as they come, and drawn on a timer: a fast run cannot swamp it."""

    def __init__(self) -> None:
        super().__init__()
        self.plots, self.readout = Plots(), Readout()
        self.progress = QProgressBar()
        self.status = plain_label()
        self.cells = QComboBox()
        self.progress.setRange(0, _PROGRESS_STEPS)
        self.progress.setFixedWidth(220)
        self.cells.activated.connect(self._draw_plots)
        self.cells.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        splitter, bottom = QSplitter(Qt.Orientation.Horizontal), QHBoxLayout()
        splitter.addWidget(self.plots)
        splitter.addWidget(self.readout)
        splitter.setSizes([560, 520])
        bottom.addWidget(self.progress)
        bottom.addWidget(self.status, 1)
        bottom.addWidget(self.cells)
        layout = QVBoxLayout(self)
        layout.addWidget(splitter, 1)
        layout.addLayout(bottom)
        self._timer = QTimer(self, interval=_REFRESH_MS)
        self._timer.timeout.connect(self._refresh)
        self._timer.start()
        self.begin("")

    def begin(self, status: str, speed: float = 1.0) -> None:
        """Clear everything. `speed` is that of the bench's clock."""
        self.analysis = Analysis()
        self._speed = speed
        self.truth: Truth | None = None
        self._activity: Activity | None = None
        self._since = 0.0
        self._reading = ""
        self._new_analysis = True
        self._new_rows = False
        self.readout.clear()
        self.progress.setValue(0)
        self.status.setText(status)
        self._refresh()

    def note(self, event: Event) -> None:
        if isinstance(event, Measured):
            self.analysis = event.analysis
            self._new_analysis = True
            self._new_rows = False
        elif isinstance(event, Notice):
            self.readout.add_notice(event.text)
        elif isinstance(event, Light):
            self.readout.show_light(event.irradiance_W_m2)
        elif isinstance(event, Activity):
            self._activity = event
            self._since = time.monotonic()
            self._reading = ""
            self.plots.begin_course()
        elif isinstance(event, Reading):
            self._reading = f": {event.text}"
            self._new_rows = True
            self.plots.add_row(event.row, event.watched)

    def end(self, analysis: Analysis, status: str, finished: bool) -> None:
        self.note(Measured(analysis))
        self._activity = None
        self._refresh()
        self.status.setText(printable(status))
        if finished:
            self.progress.setValue(self.progress.maximum())

    def _refresh(self) -> None:
        if self._new_analysis:
            self._new_analysis = False
            names = [entry["name"] for entry in self.analysis.devices() if not entry["problem"]]
            self.cells.clear()
            self.cells.addItems(names)
            self.cells.setCurrentIndex(len(names) - 1)
            self.cells.setVisible(len(names) > 1)
            self.readout.show_analysis(self.analysis, self.truth)
            self._draw_plots()
        if self._new_rows:
            self._new_rows = False
            self.plots.show_course()
        if self._activity:
            self._show_progress(self._activity)

    def _show_progress(self, now: Activity) -> None:
        done_s = now.done_s
        if math.isfinite(self._speed):
            done_s += min((time.monotonic() - self._since) * self._speed, now.current_s)
        self.progress.setValue(round(_PROGRESS_STEPS * done_s / now.total_s))
        left = time_left(now.total_s - done_s, self._speed, now.is_open_ended)
        self.status.setText(printable(f"{now.text}{self._reading} ({left})"))

    def _draw_plots(self, *_: object) -> None:
        self.plots.show_analysis(self.analysis, self.cells.currentText())
