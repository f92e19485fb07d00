"""The curve files that diodelab writes: PyMeasure's results format with known names.

The header is read as text. PyMeasure's own loader would import the module that it names.
"""

import csv
import json

import numpy as np

from ..core import Array, Curve
from .errors import ReadError

VOLTAGE, CURRENT, IRRADIANCE = "Voltage (V)", "Current (A)", "Irradiance (W/m**2)"
TIME, SET_VOLTAGE, STATUS, LIMITED = "Time (s)", "Set voltage (V)", "Status", "Compliance"
SWEEP, PART, STAGE = "Sweep", "Part", "Temperature (K)"
_COLUMNS = {VOLTAGE, CURRENT, IRRADIANCE, TIME, SET_VOLTAGE, STATUS, LIMITED, SWEEP, PART, STAGE}
_NO_REFERENCE = "No reference cell was read: irradiance and efficiency rest on the requested level."


def is_own_format(text: str) -> bool:
    """Whether the text is one of diodelab's files, with its header intact."""
    return text.startswith("#Procedure: <diodelab.") and f"{VOLTAGE},{CURRENT}" in text


def parse_results_file(text: str) -> tuple[dict[str, str], dict[str, Array]]:
    """The header's entries and the columns, by name."""
    header, rows = {}, []
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("#\t"):
            name, _, value = line[2:].partition(": ")
            header[name] = value.encode("ascii", "backslashreplace").decode(
                "unicode_escape", "replace"
            )
        elif line.strip(", ") and not line.startswith("#"):
            rows.append((number, line))
    names = next(csv.reader([rows[0][1]])) if rows else []
    ours = [index for index, name in enumerate(names) if name in _COLUMNS]  # a user may add more
    table = np.empty((max(len(rows) - 1, 0), len(ours)))
    for index, (number, line) in enumerate(rows[1:]):
        try:
            cells = next(csv.reader([line]))
            if len(cells) != len(names):
                raise ValueError(f"{len(cells)} values for {len(names)} columns")
            table[index] = [float(cells[k] or "nan") for k in ours]
        except (ValueError, csv.Error) as error:
            raise ReadError(f"line {number} is damaged: {error}") from None
    return header, dict(zip((names[k] for k in ours), table.T, strict=True))


def read_own_format(text: str) -> list[Curve]:
    """One curve; or one for each scan of a hysteresis loop, or each sweep that a Worker recorded."""
    header, columns = parse_results_file(text)
    if not len(columns.get(VOLTAGE, ())):
        raise ReadError("holds a header but no readings")
    if PART in columns:
        raise ReadError("holds no I-V curve but a hold or tracking run: analyse its run folder")
    sweeps = columns.get(SWEEP, np.zeros(len(columns[VOLTAGE])))
    try:
        return [
            _curve(header, {name: values[sweeps == sweep] for name, values in columns.items()})
            for sweep in np.unique(sweeps[sweeps >= 0])
        ]
    except (ValueError, KeyError, TypeError) as error:
        raise ReadError(f"has a damaged header: {error}") from None


def header_number(header: dict[str, str], name: str) -> float | None:
    """A header entry's number without its unit; None if it is absent or empty."""
    words = header.get(name, "").split()
    try:
        return float(words[0])
    except (IndexError, ValueError):
        return None


def _curve(header: dict[str, str], columns: dict[str, Array]) -> Curve:
    irradiance = columns.get(IRRADIANCE)
    suns = header_number(header, "Intensity")
    notes, warnings = (), json.loads(header.get("Warnings") or "[]")
    if irradiance is None or not np.isfinite(irradiance).any():
        irradiance = 1000 * suns if suns else None
        warnings += [_NO_REFERENCE] * bool(suns)
    elif suns and header.get("Reference") not in ("trigger-link", None):
        notes = (
            f"The reference ({header['Reference']}) was read around the sweep, not at each point.",
        )
    label, rate = header.get("Label", ""), None
    if TIME in columns and SET_VOLTAGE in columns and (taken := np.ptp(columns[TIME])) > 0:
        rate = float(np.ptp(columns[SET_VOLTAGE]) / taken)
    if "Scan rate" in header:
        label += " forward" if columns[SET_VOLTAGE][-1] > columns[SET_VOLTAGE][0] else " reverse"
    return Curve(
        columns[VOLTAGE],
        columns[CURRENT],
        temperature_K=header_number(header, "Cell temperature"),
        area_cm2=header_number(header, "Cell area"),
        cells=int(header_number(header, "Cells in series") or 1),
        irradiance=irradiance,
        compliance=columns[LIMITED] > 0 if LIMITED in columns else None,
        kind="dark" if suns == 0 else None,
        scan_rate_V_s=rate,
        label=label,
        device=header.get("Device", ""),
        series=header.get("Series", ""),
        notes=notes,
        warnings=tuple(warnings),
    )
