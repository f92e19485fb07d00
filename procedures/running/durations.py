"""About how long each part of a run takes, from the config alone. All times are in seconds."""

from ..config import Bench, Conditions, Connected, Controlled
from ..steps import LEAST_GAP_S, READINGS_TO_SETTLE, PlannedFile

# Typical values. They feed the progress bar and `check`, and never a timeout.
_SETUP_S = 0.2
_INSPECTION_S = 3.5
SURVEY_S = 3.0
_BY_HAND_S = 20.0
_RAMP_K_S = 0.15
_ROOM_K = 298.15
_REFERENCE_NPLC, _REFERENCE_DELAY_S = 1, 0.01
_READINGS_TO_FIND_RANGE = 3
_POINTS_AROUND_A_SWEEP = 20  # reading the light before and after costs as much traffic as these


def preparation_seconds(bench: Bench, before: Conditions, after: Conditions) -> float:
    """For changing the cell and the temperature, and for inspecting the cell."""
    seconds = _INSPECTION_S if bench.check_cell else 0.0
    if after.device.name != before.device.name and bench.switch.kind == "manual":
        seconds += _BY_HAND_S
    if after.temperature_K is not None and after.temperature_K != before.temperature_K:
        seconds += abs(after.temperature_K - (before.temperature_K or _ROOM_K)) / _RAMP_K_S
        stage = bench.thermostat
        seconds += stage.stable_s if isinstance(stage, Controlled) else _BY_HAND_S
    return seconds


def file_seconds(bench: Bench, file: PlannedFile) -> float:
    """For setting the light, resting, measuring, and the traffic on the links."""
    data_sheet = bench.sourcemeter.data_sheet

    def traffic(instrument: object, points: int) -> float:
        if not isinstance(instrument, Connected):
            return _SETUP_S
        return _SETUP_S + instrument.transfer_time(data_sheet.sweep_bytes(points))

    measuring = file.seconds + traffic(bench.sourcemeter, file.points)
    lighting = bench.light.settle_s
    reference = bench.reference
    if file.suns and reference is not None:
        reading_s = data_sheet.point_time(_REFERENCE_NPLC, _REFERENCE_DELAY_S)
        lighting += LEAST_GAP_S + (READINGS_TO_SETTLE + _READINGS_TO_FIND_RANGE) * reading_s
        lighting += traffic(reference, READINGS_TO_SETTLE)
        at_every_point = reference.kind == "trigger-link"
        measuring += traffic(reference, file.points if at_every_point else _POINTS_AROUND_A_SWEEP)
    return measuring + max(lighting, file.rest_s)  # the cell rests while the light settles
