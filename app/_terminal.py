"""An analysis in the terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from ..analysis import Analysis
from . import _tables as tables
from ._format import printable


def make_console(*, stderr: bool = False) -> Console:
    """A console that takes nobody's text for markup, and cuts no table short in a pipe."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 120
    return console


def rich_table(table: tables.Table) -> RichTable:
    shown = RichTable(
        title=Text(printable(table.title), "bold"),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        show_edge=False,
        padding=(0, 1, 0, 0),
        pad_edge=False,
    )
    for index, heading in enumerate(table.headings):
        words = index < table.labels
        shown.add_column(
            heading, justify="left" if words else "right", overflow="fold", no_wrap=not words
        )
    for row in table.rows:
        style = "cyan" if tables.TRUE_ROW in row[: table.labels] else None
        shown.add_row(*(Text(printable(cell)) for cell in row), style=style)
    return shown


def print_table(console: Console, table: tables.Table) -> None:
    if table.rows:
        console.print(rich_table(table))
        console.print()


def print_list(console: Console, title: str, lines: Iterable[str], style: str = "") -> None:
    if lines := list(lines):
        console.print(title, style=f"bold {style}")
        for line in lines:
            if console.is_terminal:
                console.print(Padding(Text(printable(line), style), (0, 0, 0, 2), expand=False))
            else:
                console.print(f"  {printable(line)}", soft_wrap=True)
        console.print()


def print_analysis(console: Console, analysis: Analysis, truth: tables.Truth | None = None) -> None:
    """Everything that was found, for the end of a run and for `analyze`."""
    results = analysis.results
    print_table(console, tables.figures_table(analysis))
    print_table(console, tables.parameters_table(analysis, results, truth))
    others = [(result.method, tables.extras(analysis, result)) for result in results]
    print_list(console, "Other values", (f"{name}: {text}" for name, text in others if text))
    notes = [(curve.label, note) for curve in analysis.curves for note in curve.notes]
    print_list(console, "Notes", tables.grouped(notes))
    print_list(console, "Warnings (*)", tables.warnings(analysis, results), "yellow")
    skipped = tables.grouped((entry.method, entry.reason) for entry in analysis.skipped)
    print_list(console, "Skipped", skipped, "dim")
    if results:
        console.print(tables.LEGEND, style="dim")
