"""Beside the plots: the light, the parameters and the warnings."""

from html import escape

from PySide6.QtGui import QTextOption
from PySide6.QtWidgets import QPlainTextEdit, QTextBrowser, QVBoxLayout, QWidget

from ...analysis import Analysis
from ..views import printable, remarks, tables
from .dialogs import plain_label

_LATEST_RESULTS, _MOST_ROWS = 8, 40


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
        if analysis.recommended:
            results = tables.leading_results(analysis)[0]
            parameters, lines = tables.recommended_table(analysis, truth), remarks.reasons(analysis)
        else:
            results = list(filter(tables.worth_showing, analysis.results))
            results = sorted(results, key=lambda result: max(result.curves))[-_LATEST_RESULTS:]
            parameters, lines = tables.parameters_table(analysis, results, truth), []
        shown = [
            tables.devices_table(analysis),
            parameters,
            tables.holds_table(analysis),
            tables.figures_table(analysis),
        ]
        lines += [*remarks.headlines(analysis), *[remarks.LEGEND] * bool(analysis.results)]
        text = "".join(map(_html, shown)) + "".join(f"<p>{escape(line)}</p>" for line in lines)
        place = self.tables.verticalScrollBar().value()
        self.tables.setHtml(printable(text))
        self.tables.verticalScrollBar().setValue(place)
        errors = [f"{source}: {message}" for source, message in analysis.errors]
        widest_first = sorted(results, key=lambda result: -len(result.curves))
        self._of_the_analysis = errors + remarks.warnings(analysis, widest_first)
        self._show_warnings()

    def _show_warnings(self) -> None:
        lines = dict.fromkeys([*self._of_the_analysis, *reversed(self._notices)])
        self.warnings.setPlainText(printable("\n".join(f"• {line}" for line in lines)))


def _html(table: tables.Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        sides = ["left"] * table.labels + ["right"] * len(cells)
        wrap = "pre" if tag == "td" else "normal"  # a number must never be broken
        made = (
            f"<{tag} align={side} style='white-space: {wrap}'>{escape(cell)}</{tag}>"
            for side, cell in zip(sides, cells, strict=False)
        )
        return f"<tr>{''.join(made)}</tr>"

    rows = row(table.headings, "th") + "".join(
        row(cells, "td") for cells in table.rows[-_MOST_ROWS:]
    )
    title = table.title + f" (the last {_MOST_ROWS})" * (len(table.rows) > _MOST_ROWS)
    return f"<h4>{title}</h4><table width=98% cellpadding=2>{rows}</table>" if table.rows else ""
