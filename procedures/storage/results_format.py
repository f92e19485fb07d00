"""A procedure's header and rows in PyMeasure's results format.

PyMeasure's `Results` writes in place and in several steps, so a crash could leave half a file.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from ..steps import BenchProcedure


def header_text(procedure: BenchProcedure) -> str:
    """The commented header and the line of column names."""

    def entry(name: str, value: str) -> str:
        return f"#\t{name}: {value.encode('unicode_escape').decode('ascii')}"

    kind = type(procedure)
    lines = [f"#Procedure: <{kind.__module__}.{kind.__name__}>", "#Parameters:"]
    lines += [entry(each.name, str(each)) for each in procedure.parameter_objects().values()]
    lines.append("#Metadata:")
    for attribute, each in procedure.metadata_objects().items():
        value = getattr(procedure, attribute)
        unit = f" {each.units}" if each.units and value != "" else ""
        lines.append(entry(each.name, f"{value}{unit}"))
    return "\n".join([*lines, "#Data:", ",".join(procedure.DATA_COLUMNS), ""])


def row_text(values: Iterable[Any]) -> str:
    """One line of numbers, each with all its digits."""
    return ",".join(map(str, values)) + "\n"


def file_text(procedure: BenchProcedure, columns: Mapping[str, Sequence[Any]]) -> str:
    """A whole file."""
    rows = zip(*(columns[name] for name in procedure.DATA_COLUMNS), strict=True)
    return header_text(procedure) + "".join(map(row_text, rows))
