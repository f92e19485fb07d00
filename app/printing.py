"""Tables, lists and a whole analysis, printed on a console."""

from collections.abc import Iterable

from rich import box
from rich.console import Console
from rich.padding import Padding
from rich.table import Table as RichTable
from rich.text import Text

from ..analysis import Analysis
from .text import printable
from .views import losses_tables, remarks, tables

MOST_ROWS = 60
"""About two screens. A longer table or list would scroll the results out of reach."""
_MOST_COMPARISONS = 4
"""Each takes half a screen, so a batch leaves them, and the losses, to the report."""
_PIPE_WIDTH = 120


def make_console(*, stderr: bool = False) -> Console:
    """A console that takes nobody's text for markup, and cuts no table short in a pipe."""
    console = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = _PIPE_WIDTH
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


def _and_more(count: int) -> str:
    return f"and {count - MOST_ROWS} more: --out or --json gives them all."


def print_table(console: Console, table: tables.Table) -> None:
    """Print a table, unless it is empty."""
    if not table.rows:
        return
    console.print(rich_table(table._replace(rows=table.rows[:MOST_ROWS])))
    if len(table.rows) > MOST_ROWS:
        console.print(_and_more(len(table.rows)))
    console.print()


def print_list(console: Console, title: str, lines: Iterable[str], style: str = "") -> None:
    """Print lines under a title, unless there are none."""
    lines = list(lines)
    if not lines:
        return
    if len(lines) > MOST_ROWS:
        lines = [*lines[:MOST_ROWS], _and_more(len(lines))]
    console.print(title, style=f"bold {style}")
    for line in lines:
        if console.is_terminal:
            console.print(Padding(Text(printable(line), style), (0, 0, 0, 2), expand=False))
        else:
            console.print(f"  {printable(line)}", soft_wrap=True)
    console.print()


def print_analysis(console: Console, analysis: Analysis, truth: tables.Truth | None = None) -> None:
    """Everything that was found, for the end of a run and for `analyze`."""
    analysis = remarks.without_blanket_warnings(analysis)
    is_batch = len(analysis.recommended) > _MOST_COMPARISONS
    chosen, others = tables.leading_results(analysis)
    print_table(console, tables.devices_table(analysis))
    print_table(console, tables.holds_table(analysis))
    print_table(console, tables.recommended_table(analysis, truth))
    print_list(console, "Findings", remarks.reasons(analysis))
    print_table(console, tables.ideality_table(analysis))
    print_list(console, "Notes on the fit", remarks.fit_notes(analysis))
    print_list(console, "Across curves", remarks.headlines(analysis))
    print_table(console, tables.figures_table(analysis))
    if not is_batch:
        for table in losses_tables(analysis):
            print_table(console, table)
    print_list(console, "Warnings (*)", remarks.warnings(analysis, chosen), "yellow")
    rivals = []
    if not is_batch:
        for one in tables.comparisons(analysis):
            print_table(console, tables.comparison_table(analysis, one))
            print_list(console, "Disagreements", one.disagreements)
            rivals += tables.rivals(analysis, one)
    else:
        console.print(
            "The report and the JSON compare the methods and give the losses.\n", style="dim"
        )
    print_table(console, tables.parameters_table(analysis, others))
    print_list(console, "Other values", remarks.other_values(analysis, others + rivals))
    other_warnings = remarks.warnings(analysis, others + rivals, of_curves=False)
    print_list(console, "Other methods' warnings (*)", other_warnings, "dim")
    print_list(console, "Notes", remarks.notes(analysis))
    print_list(console, "Skipped", remarks.skipped(analysis), "dim")
    if analysis.results:
        console.print(remarks.LEGEND, style="dim")
