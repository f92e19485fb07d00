"""A procedure's header and rows in PyMeasure's results format.

PyMeasure's `Results` writes in place and in several steps, so a crash could leave half a file.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, Protocol


class Described(Protocol):
    """The part of a PyMeasure procedure that describes its file."""

    DATA_COLUMNS: Any

    def parameter_objects(self) -> Mapping[str, Any]: ...

    def metadata_objects(self) -> Mapping[str, Any]: ...


def header_text(procedure: Described) -> str:
    """The commented header and the line of column names."""
    kind = type(procedure)
    lines = [f"#Procedure: <{kind.__module__}.{kind.__name__}>", "#Parameters:"]
    for parameter in procedure.parameter_objects().values():
        lines.append(_header_line(parameter.name, str(parameter)))
    lines.append("#Metadata:")
    for attribute, metadata in procedure.metadata_objects().items():
        value = getattr(procedure, attribute)
        unit = f" {metadata.units}" if metadata.units and value != "" else ""
        lines.append(_header_line(metadata.name, f"{value}{unit}"))
    return "\n".join([*lines, "#Data:", ",".join(procedure.DATA_COLUMNS), ""])


def row_text(values: Iterable[Any]) -> str:
    """One line of numbers, each with all its digits."""
    return ",".join(map(str, values)) + "\n"


def file_text(procedure: Described, columns: Mapping[str, Sequence[Any]]) -> str:
    """A whole file."""
    rows = zip(*(columns[name] for name in procedure.DATA_COLUMNS), strict=True)
    return header_text(procedure) + "".join(map(row_text, rows))


def _header_line(name: str, value: str) -> str:
    return f"#\t{name}: {value.encode('unicode_escape').decode('ascii')}"
