"""The file of a hold or of tracking, which grows row by row."""

import os
import time
from collections.abc import Mapping
from pathlib import Path

from ...analysis.reading import own_format as column
from ..steps import Stabilising
from .files import write_atomically
from .results_format import header_text, row_text

_SYNC_EVERY_S = 2.0
_TAIL_BYTES = 4096


def pick_up(path: Path, procedure: Stabilising) -> None:
    """Have the procedure go on after an interrupted file's last whole row; a torn one is cut off."""
    if not path.exists():
        return
    with path.open("r+b") as file:
        start = max(file.seek(0, os.SEEK_END) - _TAIL_BYTES, 0)
        file.seek(start)
        whole = file.read().rpartition(b"\n")[0]
        file.truncate(start + len(whole) + 1)
    row = dict(zip(procedure.DATA_COLUMNS, whole.rpartition(b"\n")[2].split(b","), strict=False))
    try:
        procedure._elapsed_s, procedure._part = float(row[column.TIME]), int(row[column.PART]) + 1
    except (KeyError, ValueError):  # only the header was written
        return


class TraceFile:
    """Each row reaches the system at once, and the disk within two seconds."""

    def __init__(self, path: Path, procedure: Stabilising) -> None:
        if not path.exists():
            path.parent.mkdir(exist_ok=True)
            write_atomically(path, header_text(procedure))
        self._columns, self._synced = procedure.DATA_COLUMNS, time.monotonic()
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
