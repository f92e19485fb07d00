"""The calibrations in the user's folder. Each belongs to one bench, real or simulated."""

import hashlib
import json
from pathlib import Path

from pydantic import ValidationError

from ..bench import Bench
from ..bench.calibration import Calibration
from ..loader import ConfigError
from ..root import Config
from .bench_file import user_folder

_OF_THE_LIGHT = {"kind", "suns", "per_sun", "level_command", "driver", "options", "address"}
_OF_THE_REFERENCE = {"kind", "isc_A", "shunt_ohm", "coefficient_per_K", "temperature"}
"""A change to one of these keys makes it another bench. One more filter or baud rate does not."""


def calibration_path(bench: Bench, simulated: bool) -> Path:
    """A file with a line for each calibration of this bench, the latest last."""
    meter, reference, wheel = bench.sourcemeter, bench.reference, bench.light.wheel
    marks = [
        meter.address.upper().removesuffix("::INSTR"),
        (meter.prologix or "").upper(),
        bench.light.source.model_dump(mode="json", include=_OF_THE_LIGHT),
        wheel and max(wheel.transmissions),
        reference and reference.model_dump(mode="json", include=_OF_THE_REFERENCE),
    ]
    name = hashlib.sha256(json.dumps(marks, sort_keys=True).encode()).hexdigest()[:12]
    return user_folder() / "calibrations" / f"{name}{'_simulated' * simulated}.jsonl"


def save_calibration(calibration: Calibration, bench: Bench, simulated: bool) -> Path:
    path = calibration_path(bench, simulated)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        # The first line end closes a line that a crash or an editor may have left open.
        file.write("\n" * bool(file.tell()) + calibration.model_dump_json())
    return path


def saved_calibration(bench: Bench, simulated: bool) -> Calibration | None:
    """The latest one of this bench. Raises ConfigError if it cannot be read."""
    path = calibration_path(bench, simulated)
    try:
        lines = path.read_bytes().strip().splitlines()
        return Calibration.model_validate_json(lines[-1]) if lines else None
    except (FileNotFoundError, NotADirectoryError):
        return None
    except (OSError, ValidationError):
        raise ConfigError(
            f"The light's calibration in {path} cannot be read. Run `diodelab calibrate` again, "
            "or delete that file to do without."
        ) from None


def calibrated(config: Config, simulated: bool) -> Config:
    """The config with its bench's saved calibration, unless it has its own. Raises ConfigError."""
    own = config.bench.light.calibration
    return with_calibration(config, own or saved_calibration(config.bench, simulated))


def with_calibration(config: Config, calibration: Calibration | None) -> Config:
    light = config.bench.light.model_copy(update={"calibration": calibration})
    return config.model_copy(update={"bench": config.bench.model_copy(update={"light": light})})
