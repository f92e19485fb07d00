"""Beside the plots: the light, the parameters and the warnings."""

from html import escape

from PySide6.QtGui import QTextOption
from PySide6.QtWidgets import QPlainTextEdit, QTextBrowser, QVBoxLayout, QWidget

from ...analysis import Analysis
from ..text import printable
from ..views import groups_table, legend, losses_tables, remarks, tables
from .dialogs import plain_label

_LATEST_RESULTS = 8
"""Until something is recommended, this many fit beside the plots without scrolling."""
_MOST_ROWS = 40
"""The tables are laid out anew after every sweep, which must stay quick in a long run."""


class Readout(QWidget):
    """The run's notices stay; the analysis' warnings are replaced as it grows."""

    def __init__(self) -> None:
        super().__init__()
        self.light = plain_label(style="font-size: 13pt")
        self.tables, self.warnings = QTextBrowser(), QPlainTextEdit(readOnly=True)
        self.tables.setWordWrapMode(QTextOption.WrapMode.WordWrap)
        self.tables.setStyleSheet("font-size: 8.5pt")
        self.warnings.setPlaceholderText("None")
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.light)
        layout.addWidget(self.tables, 3)
        layout.addWidget(plain_label("Warnings (*) and notices", "font-weight: bold"))
        layout.addWidget(self.warnings, 1)
        self.clear()

    def clear(self) -> None:
        self._notices: list[str] = []
        self._of_the_analysis: list[str] = []
        self.tables.clear()
        self.warnings.clear()
        self.show_light(None)

    def show_light(self, irradiance_W_m2: float | None) -> None:
        level = "–" if irradiance_W_m2 is None else f"{irradiance_W_m2:.1f} W/m²"
        self.light.setText(f"Reference cell, last reading: {level}")

    def add_notice(self, text: str) -> None:
        self._notices.append(text)
        self._show_warnings()

    def show_analysis(self, analysis: Analysis, truth: tables.Truth | None) -> None:
        analysis = remarks.without_blanket_warnings(analysis)
        if analysis.recommended:
            results, _ = tables.leading_results(analysis)
            parameters = tables.recommended_table(analysis, truth)
        else:
            results = list(filter(tables.worth_showing, analysis.results))
            results = sorted(results, key=lambda result: max(result.curves))[-_LATEST_RESULTS:]
            parameters = tables.parameters_table(analysis, results, truth)
        parts = [
            _findings(remarks.findings(analysis)[-_LATEST_RESULTS:]),
            _html(groups_table(analysis)),
            _html(tables.devices_table(analysis)),
            _html(parameters),
            _paragraphs(remarks.reasons(analysis) + remarks.headlines(analysis)),
            _html(tables.holds_table(analysis)),
            _html(tables.figures_table(analysis)),
            _html(tables.ideality_table(analysis)),
            _paragraphs(remarks.fit_notes(analysis)),
            *map(_html, losses_tables(analysis)[-_MOST_ROWS:]),
            _paragraphs(legend(analysis)),
        ]
        place = self.tables.verticalScrollBar().value()
        self.tables.setHtml(printable("".join(parts)))
        self.tables.verticalScrollBar().setValue(place)
        errors = [f"{source}: {message}" for source, message in analysis.errors]
        widest_first = sorted(results, key=lambda result: -len(result.curves))
        self._of_the_analysis = errors + remarks.warnings(analysis, widest_first)
        self._show_warnings()

    def _show_warnings(self) -> None:
        lines = dict.fromkeys([*self._of_the_analysis, *reversed(self._notices)])
        self.warnings.setPlainText(printable("\n".join(f"• {line}" for line in lines)))


def _findings(lines: list[str]) -> str:
    return f"<h4>Findings</h4>{_paragraphs(lines)}" if lines else ""


def _paragraphs(lines: list[str]) -> str:
    return "".join(f"<p style='margin: 3px 0'>{escape(line)}</p>" for line in lines)


def _html(table: tables.Table) -> str:
    if not table.rows:
        return ""
    table, title = table.tight(), table.title
    if len(table.rows) > _MOST_ROWS:
        title += f" (the last {_MOST_ROWS})"
    rows = [_html_row(table.headings, "th", table.labels)]
    rows += [_html_row(cells, "td", table.labels) for cells in table.rows[-_MOST_ROWS:]]
    note = f" <span style='font-weight: normal'>&nbsp;{escape(table.note)}</span>"
    body = f"<table width=98% cellpadding=2 cellspacing=0>{''.join(rows)}</table>"
    return f"<h4>{escape(title)}{note}</h4>{body}"


def _html_row(cells: list[str], tag: str, labels: int) -> str:
    wrap = "pre" if tag == "td" else "normal"  # a number must never be broken
    row = ""
    for index, cell in enumerate(cells):
        side = "left" if index < labels else "right"
        row += f"<{tag} align={side} style='white-space: {wrap}'>{escape(cell)}</{tag}>"
    return f"<tr>{row}</tr>"
