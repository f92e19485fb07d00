"""A hold or a tracking run: its course in time, and the value at which it settled."""

import itertools
import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..core import Array
from . import own_format as column
from .errors import ReadError

_MOST_BINS, _CHUNK_ROWS = 2000, 4096
_STEADY_PER_MINUTE = 0.002
_QUANTITIES = ("time_s", "voltage_V", "current_A", "power_W", "irradiance_W_m2")


@dataclass
class Hold:
    """`mode` is "tracking", "voc", "isc" or "voltage". Current and power are positive if delivered.

    `values` are means over the last tenth of the time, with `drift_per_minute`, the relative trend
    there of the quantity that matters. `course` holds the whole run in at most 2000 bins.
    """

    source: str
    label: str
    device: str
    mode: str
    area_cm2: float | None
    values: dict[str, float]
    sigmas: dict[str, float]
    warnings: list[str]
    course: dict[str, Array] = field(repr=False)

    @property
    def watched(self) -> str:
        """The name of the quantity that matters."""
        return {"tracking": "power_W", "voc": "voltage_V"}.get(self.mode, "current_A")

    def entry(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "course"}


def read_hold(path: Path, source: str, area_cm2: float | None = None) -> Hold:
    """A trace file, read in pieces so that its length does not matter. Raises ReadError."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace") as file:
            head = "".join(itertools.takewhile(lambda line: not line.startswith("#Data:"), file))
            header, names = column.parse_results_file(head)[0], next(file, "").strip().split(",")
            # A last line without its end was being written when the run stopped.
            lines = (line for line in file if line.endswith("\n") and line.strip())
            bins, limited, parts = _binned(lines, names)
    except OSError as error:
        raise ReadError(f"cannot be read: {error.strerror}") from None
    except (ValueError, KeyError) as error:
        raise ReadError(f"is damaged: {error}") from None
    if not len(bins):
        raise ReadError("holds a header but no readings")
    course: dict[str, Array] = dict(zip(_QUANTITIES, bins.T, strict=True))
    at = header.get("Held at")
    mode = "tracking" if at is None else at if at in ("voc", "isc") else "voltage"
    area = area_cm2 or column.header_number(header, "Cell area")
    hold = Hold(
        source, header.get("Label", ""), header.get("Device", ""), mode, area, {}, {}, [], course
    )
    _settle(hold, 1000 * (column.header_number(header, "Intensity") or 0.0))
    if limited:
        hold.warnings.append(f"{limited} readings were at the current or voltage limit.")
    if parts > 1:
        hold.warnings.append(
            f"It was interrupted {'once' if parts == 2 else f'{parts - 1} times'}, "
            "with the output and the light off."
        )
    return hold


def _binned(lines: Any, names: list[str]) -> tuple[Array, int, int]:
    """Means of ever more rows each; the count of limited readings; and that of the parts."""
    bins, pending = np.empty((0, len(_QUANTITIES))), np.empty((0, len(_QUANTITIES)))
    width, limited, parts = 1, 0, set()
    while chunk := list(itertools.islice(lines, _CHUNK_ROWS)):
        table = dict(zip(names, np.loadtxt(chunk, delimiter=",", ndmin=2).T, strict=True))
        voltage, current = table[column.VOLTAGE], -table[column.CURRENT]
        rows = np.column_stack(
            [table[column.TIME], voltage, current, voltage * current, table[column.IRRADIANCE]]
        )
        limited, parts = limited + int(table[column.LIMITED].sum()), parts | set(table[column.PART])
        pending = np.concatenate([pending, rows[np.abs(rows[:, 1:3]).max(1) < 9e37]])
        whole = len(pending) // width * width
        bins = np.concatenate([bins, pending[:whole].reshape(-1, width, len(_QUANTITIES)).mean(1)])
        pending = pending[whole:]
        while len(bins) > _MOST_BINS:
            even = len(bins) // 2 * 2
            pending = np.concatenate([np.repeat(bins[even:], width, 0), pending])
            bins, width = (bins[:even:2] + bins[1:even:2]) / 2, 2 * width
    return bins, limited, len(parts)


def _settle(hold: Hold, requested_W_m2: float) -> None:
    time = hold.course["time_s"]
    # Whole cycles of the tracker's four points.
    count = min(len(time), max(8, len(time) // 40 * 4))
    last = {name: values[-count:] for name, values in hold.course.items()}
    hold.values["duration_s"] = float(time[-1])
    for name in _QUANTITIES[1:]:
        hold.values[name] = float(last[name].mean())
        hold.sigmas[name] = float(last[name].std() / math.sqrt(max(count - 1, 1)))
    irradiance = (
        hold.values["irradiance_W_m2"] if hold.values["irradiance_W_m2"] > 0 else requested_W_m2
    )
    if hold.area_cm2 and irradiance and hold.mode in ("tracking", "voltage"):
        for found in (hold.values, hold.sigmas):
            found["efficiency"] = found["power_W"] / (irradiance * hold.area_cm2 * 1e-4)
    if count < 8:
        hold.warnings.append("There are too few readings to tell whether it is steady.")
        return
    centred, watched = last["time_s"] - last["time_s"].mean(), last[hold.watched]
    slope, scale = centred @ watched / (centred @ centred), 60 / (abs(watched.mean()) + 1e-30)
    drift, sigma = (
        slope * scale,
        np.std(watched - slope * centred, ddof=2) / np.linalg.norm(centred) * scale,
    )
    hold.values["drift_per_minute"], hold.sigmas["drift_per_minute"] = float(drift), float(sigma)
    if abs(drift) > max(_STEADY_PER_MINUTE, 3 * sigma):
        hold.warnings.append(
            f"It is not steady: at the end it still changes by {drift:+.2%} a minute."
        )
