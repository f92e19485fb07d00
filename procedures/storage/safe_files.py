"""Writing files so that they are whole or absent, whatever happens meanwhile."""

import contextlib
import os
import re
import tempfile
import time
import unicodedata
from pathlib import Path

# On Windows, a virus scanner or a viewer may hold a file for a moment.
_RENAME_RETRIES = 10
_RENAME_PAUSE_S = 0.1
_LONGEST_NAME = 50  # Windows allows 260 characters for the whole path


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write beside the file, flush to the disk, then rename."""
    if isinstance(content, str):
        content = content.encode(errors="backslashreplace")
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _replace_file(partial, path)
    except BaseException:
        with contextlib.suppress(OSError):
            partial.unlink()
        raise


def write_or_rescue(path: Path, text: str) -> None:
    """Write a measurement. If its disk fails, try the temporary folder, and say so on the error."""
    try:
        write_atomically(path, text)
    except OSError as error:
        with contextlib.suppress(OSError):
            rescued = Path(tempfile.mkdtemp(prefix="diodelab-")) / path.name
            rescued.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")
            error.add_note(
                f"The last sweep is saved as {rescued}: copy it into curves/ before you resume."
            )
        raise


def _replace_file(source: Path, target: Path) -> None:
    """Rename over `target`, and make the new name last through a power cut."""
    for remaining in range(_RENAME_RETRIES, -1, -1):
        try:
            source.replace(target)
            break
        except PermissionError:
            if remaining == 0:
                raise
            time.sleep(_RENAME_PAUSE_S)
    with contextlib.suppress(OSError):  # Windows cannot open a folder, and does not need to
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def safe_name(text: str) -> str:
    """Text as part of a file name that every system accepts."""
    words = re.findall(r"[\w.]+", unicodedata.normalize("NFC", text))
    return "-".join(words)[:_LONGEST_NAME].strip(".-") or "unnamed"
