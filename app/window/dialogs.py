"""Dialogs. Their text is never taken for markup."""

from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QLineEdit,
    QMessageBox,
    QVBoxLayout,
    QWidget,
)

from ...instruments.roles import Request
from ..text import printable


def plain_label(text: str = "", style: str = "") -> QLabel:
    label = QLabel(printable(text), textFormat=Qt.TextFormat.PlainText, wordWrap=True)
    label.setStyleSheet(style)
    return label


class Prompt(QDialog):
    """A request to the operator. Rejecting it stops the run."""

    def __init__(self, request: Request, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("At the bench")
        self.setMinimumWidth(420)
        self.reading = plain_label(style="font-size: 15pt")
        self.typed = QLineEdit()
        buttons = QDialogButtonBox()
        for place, (key, text) in enumerate(request.choices or [("", "done")]):
            label = printable(text[0].upper() + text[1:]).replace("&", "&&")
            button = buttons.addButton(label, QDialogButtonBox.ButtonRole.ActionRole)
            button.setDefault(place == 0)
            button.clicked.connect(partial(self._answer, key))
        buttons.addButton("Stop the run", QDialogButtonBox.ButtonRole.RejectRole)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (plain_label(request.text), self.reading, self.typed, buttons):
            layout.addWidget(widget)
        self.reading.setVisible(request.live_reading is not None)
        self.typed.setVisible(request.subject == "temperature")

    def _answer(self, key: str, *_: object) -> None:
        if key:
            self.typed.setText(key)
        self.accept()


def message(parent: QWidget, title: str, text: str, *, question: bool = False) -> QMessageBox:
    """Show a message, or a question whose default is no, and return without waiting."""
    icon = QMessageBox.Icon.Question if question else QMessageBox.Icon.Critical
    box = QMessageBox(icon, title, printable(text), parent=parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    if question:
        box.setStandardButtons(QMessageBox.StandardButton.Yes | QMessageBox.StandardButton.No)
        box.setDefaultButton(QMessageBox.StandardButton.No)
    box.open()
    return box
