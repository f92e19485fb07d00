"""The offsets that a self-test measured on one SourceMeter, kept in the user's folder."""

import logging
import re
from datetime import date
from pathlib import Path

from ..base import NotNegative, Section
from ..bench.section import SourceMeter
from .bench_file import user_folder

log = logging.getLogger(__name__)
OFFSETS_LAST_DAYS = 30
"""An offset drifts with age and with the seasons of a room. The data sheet holds for a year."""


class Offset(Section):
    """What a range reads at zero, and how well that is known for a later run. [A or V]"""

    value: float
    uncertainty: NotNegative


class Offsets(Section):
    """By the size of the range. They hold for the wiring with which they were measured."""

    instrument: str
    measured: date
    terminals: str
    wires: int
    current_A: dict[float, Offset]
    voltage_V: dict[float, Offset]


def instrument_name(identity: str) -> str | None:
    """The model and the serial number in a reply to `*IDN?`; None if it has no serial number."""
    found = re.match(r"[^,]*,\s*MODEL\s*(\w+)\s*,\s*(\w*[1-9]\w*)\s*,", identity, re.IGNORECASE)
    return f"{found[1]}-{found[2]}" if found else None


def _path(instrument: str) -> Path:
    return user_folder() / "offsets" / f"{instrument}.json"


def save_offsets(offsets: Offsets) -> Path:
    path = _path(offsets.instrument)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(offsets.model_dump_json(indent=2), encoding="utf-8")
    return path


def forget_offsets(instrument: str) -> None:
    _path(instrument).unlink(missing_ok=True)


def saved_offsets(identity: str, wiring: SourceMeter) -> Offsets | None:
    """Those of this instrument, if they are recent and it is wired as it was then."""
    instrument = instrument_name(identity)
    if instrument is None:
        return None
    path = _path(instrument)
    try:
        offsets = Offsets.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except (OSError, ValueError):
        log.warning("%s cannot be read, so the data sheet's offsets are assumed", path)
        return None
    is_recent = 0 <= (date.today() - offsets.measured).days <= OFFSETS_LAST_DAYS
    is_same = (offsets.terminals, offsets.wires) == (wiring.terminals, wiring.wires)
    return offsets if is_recent and is_same else None
