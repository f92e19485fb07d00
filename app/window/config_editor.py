"""The form for the sample and its steps. What is typed passes the same checks as a config file."""

import copy
import re
from typing import Any

from pymeasure.display.inputs import BooleanInput, StringInput
from pymeasure.experiment import BooleanParameter, Parameter
from PySide6.QtCore import Signal
from PySide6.QtWidgets import QComboBox, QFormLayout, QStackedWidget, QVBoxLayout, QWidget

from ...procedures.config import Config, ConfigError, KeyPath, validate_config
from ...procedures.running import PROCEDURES, plan_tasks
from ..views import duration
from .dialogs import plain_label


class Editor(QWidget):
    """`config` is the edited one, or None while something in the form is wrong."""

    changed = Signal()

    def __init__(self, config: Config) -> None:
        super().__init__()
        self.config: Config | None = config
        self._document = config.model_dump(mode="json")
        self.inputs: dict[KeyPath, Any] = {}
        self.verdict = plain_label()
        limits = config.device.limits
        sample, choice, pages = QFormLayout(), QComboBox(), QStackedWidget()
        self._add(sample, ("device", "name"), "Sample")
        self._add(sample, ("device", "area_cm2"), "Area (cm²)")
        sample.addRow("Limits", plain_label(limits.describe()))
        steps = {placed.path: placed for placed in config.measurements()}
        for number, (path, placed) in enumerate(steps.items(), 1):
            choice.addItem(f"Step {number}: {placed.kind}")
            page = QWidget()
            pages.addWidget(page)
            form = QFormLayout(page)
            form.setContentsMargins(0, 0, 0, 0)
            parameters = PROCEDURES[placed.kind]().parameter_objects()
            for key, field in type(placed.settings).model_fields.items():
                self._add(form, (*path, key), field.title or _label(parameters[key]))
        choice.currentIndexChanged.connect(pages.setCurrentIndex)
        choice.setCurrentIndex(choice.count() - 1)
        layout = QVBoxLayout(self)
        layout.addLayout(sample)
        for widget in (choice, pages, self.verdict):
            layout.addWidget(widget)
        layout.addStretch(1)
        self._check()

    def _add(self, form: QFormLayout, path: KeyPath, label: str) -> None:
        value = _parent(self._document, path)[path[-1]]
        field: Any
        if isinstance(value, bool):
            field = BooleanInput(BooleanParameter(label, default=value))
            field.setText("")
            field.toggled.connect(self._check)
        else:
            # Text, since PyMeasure's number boxes round, and replace a slip by the default.
            field = StringInput(Parameter(label, default=_text(value)))
            field.setCursorPosition(0)
            field.textChanged.connect(self._check)
        field.setToolTip(str(path[-1]))
        form.addRow(label, field)
        self.inputs[path] = field

    def _check(self, *_: object) -> None:
        document = copy.deepcopy(self._document)
        for path, field in self.inputs.items():
            node = _parent(document, path)
            is_list = isinstance(node[path[-1]], list) or path[-2:] == ("series", "suns")
            node[path[-1]] = _value(field.value(), is_list)
        try:
            self.config = validate_config(document, "")
            tasks = plan_tasks(self.config)
            seconds = sum(task.expected_seconds() for task in tasks)
            ends = dict.fromkeys(task.open_end.description() for task in tasks if task.open_end)
            text = " ".join([f"About {duration(seconds)} on a real bench.", *ends])
        except ConfigError as error:
            self.config = None
            text = re.sub(r"(?m)^: ", "", str(error))
        self.verdict.setText(text)
        self.verdict.setStyleSheet("" if self.config else "color: #D55E00; font-weight: bold")
        self.changed.emit()


def _label(parameter: Parameter) -> str:
    name = parameter.name.partition(" (")[0]
    units = getattr(parameter, "units", None)  # only some of PyMeasure's parameters have them
    return f"{name} ({units})" if units else name


def _parent(document: Any, path: KeyPath) -> Any:
    for part in path[:-1]:
        document = document[part]
    return document


def _text(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(map(_text, value))
    if isinstance(value, float):
        return f"{value:.15g}"
    return "" if value is None else str(value)


def _value(typed: str | bool, is_list: bool) -> Any:
    if isinstance(typed, bool):
        return typed
    if typed.strip().lower() == "auto":
        return "auto"
    if is_list:  # with no point in the text, a bare comma may be a decimal one: let it be refused
        return re.findall(r"[^\s,;]+" if "." in typed else r"[^\s,;]+(?:,\d+)?", typed)
    return typed.strip() or None
