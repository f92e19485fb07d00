"""The file of a hold or of tracking, which grows row by row."""

import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

from .results_format import Described, header_text, row_text
from .safe_files import write_atomically

_SYNC_EVERY_S = 2.0  # what a power cut may cost; a sync for every row would slow the readings
_TAIL_BYTES = 4096  # many rows, so that a whole one is among them


def trim_to_last_row(path: Path, columns: Sequence[str]) -> dict[str, float] | None:
    """Cut a torn row off an interrupted file. Returns its last whole row, if it has one."""
    if not path.exists():
        return None
    with path.open("r+b") as file:
        start = max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0)
        file.seek(start)
        whole_lines = file.read().rpartition(b"\n")[0]
        file.truncate(start + len(whole_lines) + 1)
    fields = whole_lines.rpartition(b"\n")[2].split(b",")
    try:
        return {name: float(field) for name, field in zip(columns, fields, strict=True)}
    except ValueError:  # only the header was written
        return None


class TraceFile:
    """Each row reaches the system at once, and the disk within two seconds."""

    def __init__(self, path: Path, procedure: Described) -> None:
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, header_text(procedure))
        self._columns = procedure.DATA_COLUMNS
        self._synced = time.monotonic()
        self._file = path.open("a", encoding="utf-8", newline="\n")

    def append(self, row: Mapping[str, float]) -> None:
        self._file.write(row_text(row[name] for name in self._columns))
        self._file.flush()
        if time.monotonic() - self._synced > _SYNC_EVERY_S:
            os.fsync(self._file.fileno())
            self._synced = time.monotonic()

    def close(self) -> None:
        with self._file as file:
            file.flush()
            os.fsync(file.fileno())
