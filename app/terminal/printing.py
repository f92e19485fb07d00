"""An analysis in the terminal."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from ...analysis import Analysis
from ..views import printable, remarks, tables

_MOST_COMPARISONS, _MOST_ROWS = 4, 60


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
        console.print(rich_table(table._replace(rows=table.rows[:_MOST_ROWS])))
        if len(table.rows) > _MOST_ROWS:
            console.print(
                f"and {len(table.rows) - _MOST_ROWS} more: --out or --json gives them all."
            )
        console.print()


def print_list(console: Console, title: str, lines: Iterable[str], style: str = "") -> None:
    if lines := list(lines):
        if len(lines) > _MOST_ROWS:
            lines[_MOST_ROWS:] = [
                f"and {len(lines) - _MOST_ROWS} more: --out or --json gives them all."
            ]
        console.print(title, style=f"bold {style}")
        for line in lines:
            if console.is_terminal:
                console.print(Padding(Text(printable(line), style), (0, 0, 0, 2), expand=False))
            else:
                console.print(f"  {printable(line)}", soft_wrap=True)
        console.print()


def print_analysis(console: Console, analysis: Analysis, truth: tables.Truth | None = None) -> None:
    """Everything that was found, for the end of a run and for `analyze`."""
    chosen, others = tables.leading_results(analysis)
    print_table(console, tables.devices_table(analysis))
    print_table(console, tables.holds_table(analysis))
    print_table(console, tables.recommended_table(analysis, truth))
    print_list(console, "Why these", remarks.reasons(analysis))
    print_list(console, "Across curves", remarks.headlines(analysis))
    print_table(console, tables.figures_table(analysis))
    print_list(console, "Warnings (*)", remarks.warnings(analysis, chosen), "yellow")
    if len(analysis.recommended) <= _MOST_COMPARISONS:
        for one in (one for one in analysis.recommended if len(one.compared) > 1):
            print_table(console, tables.comparison_table(analysis, one))
            print_list(console, "Disagreements", one.disagreements)
            others += [analysis.results[row.result] for row in one.compared[1:]]
    else:
        console.print("The methods are compared in the report and in the JSON.\n", style="dim")
    print_table(console, tables.parameters_table(analysis, tables.leading_results(analysis)[1]))
    print_list(console, "Other values", remarks.other_values(analysis, others))
    print_list(
        console,
        "Other methods' warnings (*)",
        remarks.warnings(analysis, others, of_curves=False),
        "dim",
    )
    print_list(console, "Notes", remarks.notes(analysis))
    print_list(console, "Skipped", remarks.skipped(analysis), "dim")
    if analysis.results:
        console.print(remarks.LEGEND, style="dim")
