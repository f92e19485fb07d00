"""`summary.csv`: one row for each curve, for a spreadsheet."""

import csv
import io
import math
from typing import Any

from ...analysis import Analysis, Result
from ...analysis.verdict import curve_entry

_OF_THE_CURVE = (
    "source", "label", "kind", "points", "temperature_K", "area_cm2", "irradiance_W_m2",
    "voc_V", "isc_A", "jsc_mA_cm2", "vmp_V", "pmp_W", "ff", "efficiency",
)  # fmt: skip
_OF_THE_FIT = ("n", "i0_A", "rs_ohm", "rsh_ohm", "n2", "i02_A")


def summary_rows(analysis: Analysis) -> list[dict[str, Any]]:
    """Each curve's figures, with the parameters recommended for it or its series."""
    fits: dict[int, Result] = {r.curves[0]: r for r in analysis.results if r.method == "one-diode"}
    for one in analysis.recommended:
        fits |= dict.fromkeys(analysis.results[one.result].curves, analysis.results[one.result])
    rows = []
    for position, pair in enumerate(zip(analysis.curves, analysis.figures, strict=True)):
        entry, fit = curve_entry(*pair), fits.get(position, Result(""))
        row = {name: entry[name] for name in _OF_THE_CURVE} | {"method": fit.method}
        for name in _OF_THE_FIT:
            row |= {
                name: fit.values.get(name, math.nan),
                f"{name}_sigma": fit.sigmas.get(name, math.nan),
            }
        rows.append(
            row
            | {
                "warnings": " ".join([*entry["warnings"], *fit.warnings]),
                "notes": " ".join(entry["notes"]),
            }
        )
    return rows


def summary_csv(analysis: Analysis) -> str:
    """The text of the file. Its byte-order mark makes Excel read it as UTF-8."""
    rows, text = summary_rows(analysis), io.StringIO()
    # Text is quoted, so that no locale's list separator can start a new cell inside it.
    writer = csv.writer(text, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerows(
        [list(rows[0]) if rows else _OF_THE_CURVE, *(map(_cell, row.values()) for row in rows)]
    )
    return "\ufeff" + text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return value if value is not None and math.isfinite(value) else ""
