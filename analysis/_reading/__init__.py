"""Reading curve files."""

import csv
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._curve import Curve
from .._text import decode_text
from .errors import ReadError
from .own_format import is_own_format, read_own_format


def read_curves(
    path: str | os.PathLike[str],
    *,
    area_cm2: float | None = None,
    temperature_K: float | None = None,
    cells: int | None = None,
) -> list[Curve]:
    """The curves in a file: diodelab's own, or columns of V, A and optionally W/m².

    The arguments overrule what the file says. Raises ReadError, which names the cause.
    """
    try:
        text = decode_text(Path(path).read_bytes())[0]
    except OSError as error:
        raise ReadError(f"cannot be read: {error.strerror}") from error
    given: dict[str, Any] = {"area_cm2": area_cm2, "temperature_K": temperature_K, "cells": cells}
    given = {key: value for key, value in given.items() if value is not None}
    curves = read_own_format(text) if is_own_format(text) else [_read_columns(text)]
    return [c._replace(source=str(path), label=c.label or Path(path).stem, **given) for c in curves]


def _read_columns(text: str) -> Curve:
    rows = []
    for cells in csv.reader(text.replace("\t", ",").splitlines()):
        try:
            rows.append([float(cell) for cell in cells if cell.strip()])
        except ValueError:
            continue
    rows = [row for row in rows if row]
    if len(rows) < 4 or {len(row) for row in rows} not in ({2}, {3}):
        raise ReadError("holds no table of voltage and current")
    voltage, current, *irradiance = np.array(rows).T
    return Curve(voltage, current, irradiance=irradiance[0] if irradiance else None)
