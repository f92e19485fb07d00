"""Taking one curve: the sweep, the light and the temperature beside it, and its warnings."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.reading import own_format as column
from ...instruments.roles import DataSheet, Paired, Readings, Sweep
from .base import RecordingProcedure, fill_header
from .probes.inspection import check_source_held

Columns = dict[str, list[Any]]
_TEMPERATURE_MOVED_K = 0.5  # which shifts a cell's voltage by about a millivolt
_LEAST_CURRENT_IN_OFFSETS = 100  # below this, the range's offset is over 1 % of the photocurrent


def take_curve(record: RecordingProcedure, sweep: Sweep, warnings: list[str]) -> Columns:
    """Run the sweep and return its rows. The record's header gets these warnings and new ones."""
    bench = record.bench
    before_K = bench.stage_temperature()
    readings, irradiance, light_warnings = _sweep_and_read_light(record, sweep)
    warnings = [*warnings, *light_warnings]
    check_source_held(readings, record.device)
    if record.suns and sweep.measure_range:
        warnings += _range_warnings(readings, sweep, bench.sourcemeter.model)

    after_K = bench.stage_temperature()
    mean_K = None
    if bench.thermostat is not None and before_K is not None and after_K is not None:
        mean_K = (before_K + after_K) / 2
        if abs(after_K - before_K) > _TEMPERATURE_MOVED_K:
            warnings.append(
                f"The temperature moved from {before_K:.2f} K to {after_K:.2f} K in the sweep."
            )
        if not bench.thermostat.is_measured:
            warnings.append("The temperature is the requested one: none was typed in.")

    if readings.limited.any():
        warnings.append(
            f"{readings.limited.sum()} of {len(sweep.levels)} points reached the current limit or "
            "the end of a fixed range; they are marked, and left out of the analysis."
        )
    fill_header(record, sweep, mean_K, warnings, since_s=float(readings.time[-1]))
    _state_offsets(record)
    return {
        column.VOLTAGE: readings.voltage.tolist(),
        column.CURRENT: readings.current.tolist(),
        column.IRRADIANCE: irradiance.round(6).tolist(),
        column.TIME: readings.time.tolist(),
        column.SET_VOLTAGE: list(sweep.levels),
        column.STATUS: readings.status.tolist(),
        column.LIMITED: readings.limited.astype(int).tolist(),
    }


def _state_offsets(record: RecordingProcedure) -> None:
    """Put the measured offsets of the header's ranges beside them.

    An autoranged current gets none, since a reading does not tell on which range it was taken.
    """
    offsets = record.bench.offsets
    if offsets is None:
        return
    record.offset_A = record.offset_uncertainty_A = ""  # a repeated sweep may have another range
    if amps := offsets.current_A.get(float(record.meter_range_A)):
        record.offset_A, record.offset_uncertainty_A = amps.value, amps.uncertainty
    if volts := offsets.voltage_V.get(float(record.meter_range_V)):
        record.offset_V, record.offset_uncertainty_V = volts.value, volts.uncertainty
    if amps or volts:
        record.offsets_date = offsets.measured.isoformat()


def _sweep_and_read_light(record: RecordingProcedure, sweep: Sweep) -> Paired:
    """The irradiance is 0 in the dark, and nan where there is no reference cell to read it."""
    bench = record.bench

    def run(sweep: Sweep) -> Readings:
        # By way of 0 V, a cell would lose some of the state that it has rested in.
        return bench.sourcemeter.sweep(replace(sweep, starts_biased=True), record.should_stop)

    if not record.suns:
        return Paired(run(sweep), np.zeros(len(sweep.levels)))
    if bench.reference is None:
        return Paired(run(sweep), np.full(len(sweep.levels), np.nan))
    return bench.reference.alongside(sweep, run)


def _range_warnings(readings: Readings, sweep: Sweep, data_sheet: DataSheet) -> list[str]:
    photocurrent_A = -float(readings.current.min())
    offset_A = data_sheet.current_offset(min(sweep.measure_range or 0.0, sweep.limit), sweep.nplc)
    if not 0 < photocurrent_A < _LEAST_CURRENT_IN_OFFSETS * offset_A:
        return []
    return [
        f"The current range may be off by {offset_A:.2g} A, {offset_A / photocurrent_A:.0%} of the "
        "photocurrent. A smaller one is better: end the sweep nearer to Voc, or set current_range_A."
    ]
