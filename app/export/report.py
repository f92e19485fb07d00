"""`report.html`: one page that needs no network, and its figures as files for a paper."""

import base64
import hashlib
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import yaml

from ...analysis import Analysis
from ...procedures.storage import safe_name, write_atomically
from ..views import Chart, charts, printable, remarks, tables
from .drawing.workers import Format, draw_all

_MOST_FIGURES, _MOST_COMPARISONS, _MOST_ROWS = 40, 40, 1000
# The page's only script lets a link save the picture beside it, which is then stored once.
_SCRIPT = (
    "for (const figure of document.querySelectorAll('figure'))"
    " figure.querySelector('a').href = figure.querySelector('img').src;"
)


class Picture(NamedTuple):
    """A drawn chart, and the name of its file."""

    chart: Chart
    file_name: str
    content: bytes


def report_html(analysis: Analysis, run: dict[str, Any] | None, options: dict[str, Any]) -> str:
    """`run` is the content of `run.json`, if there is one; `options` are those given to `analyze`."""
    found, complete = charts(analysis, _MOST_FIGURES)
    chosen, others = tables.leading_results(analysis)
    compared = [one for one in analysis.recommended if len(one.compared) > 1][:_MOST_COMPARISONS]
    rivals = [analysis.results[row.result] for one in compared for row in one.compared[1:]]
    pictures = list(_pictures(found, "svg"))
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=lambda value: printable(value) if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return environment.get_template("report.html").render(
        title=_title(analysis),
        analysis=analysis,
        tables=tables,
        remarks=remarks,
        run=run,
        config=run
        and yaml.safe_dump(
            run["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
        options={name: value for name, value in options.items() if value},
        warnings=remarks.warnings(analysis, chosen),
        pictures=pictures,
        all_drawn=complete and len(pictures) == len(found),
        compared=compared,
        others=others,
        other_values=remarks.other_values(analysis, others + rivals),
        other_warnings=remarks.warnings(analysis, others + rivals, of_curves=False),
        version=version("diodelab"),
        most_rows=_MOST_ROWS,
        script=_SCRIPT,
        script_hash=hashlib.sha256(_SCRIPT.encode()).digest(),
    )


def save_figures(analysis: Analysis, folder: Path, file_format: Format) -> None:
    """Every chart, however many there are, as a file of its own."""
    folder.mkdir(exist_ok=True)
    for picture in _pictures(charts(analysis)[0], file_format):
        write_atomically(folder / picture.file_name, picture.content)


def _pictures(found: list[Chart], file_format: Format) -> Iterator[Picture]:
    drawn = zip(found, draw_all(found, file_format), strict=True)
    for number, (chart, content) in enumerate(drawn, 1):
        if content:
            name = f"{number:02d}-{safe_name(f'{chart.name} {chart.subject}')}.{file_format}"
            yield Picture(chart, name, content)


def _title(analysis: Analysis) -> str:
    devices = [entry["name"] for entry in analysis.devices()]
    names = devices or list(dict.fromkeys(Path(curve.source).name for curve in analysis.curves))
    if len(names) > 3:
        return f"{len(names)} {'cells' if devices else 'files'}"
    return ", ".join(names) or "No curves"
