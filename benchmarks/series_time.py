"""The thin-film series in real time, against what the instruments and the config demand.

It also times each readout, and the gaps between sweeps with and without the analysis.

Usage: python benchmarks/series_time.py [gateway|serial]    (about twelve minutes for both)
"""

import contextlib
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import _common
import numpy as np
from pymeasure.instruments.keithley import Keithley2400

from diodelab.app.bench import Twin, measure
from diodelab.instruments.keithley import BYTES_PER_POINT, KeithleySourceMeter
from diodelab.instruments.roles import WallClock
from diodelab.procedures.config import validate_config
from diodelab.procedures.running import Measured
from diodelab.procedures.running.live_analysis import LiveAnalysis
from diodelab.procedures.storage import RunAnalysis

from benches import document, setting_of
from faults import LINKS

SWEEPS, GRID = 5, np.linspace(-0.25, 0.7, 96)
SLOW_FIT_S = 2.0


class Timing(NamedTuple):
    """When each sweep began and ended, when each readout came, and what the run took. [s]"""

    starts: np.ndarray
    ends: np.ndarray
    readouts: np.ndarray
    taken: float
    measuring: float
    transfer: float


def config_for(link):
    return validate_config(document(steps=document()["steps"][1:], **LINKS[link]), link)


def timed_series(link):
    config = config_for(link)
    spans, readouts, times = [], [], []
    sweep = KeithleySourceMeter.sweep

    def timed_sweep(meter, plan, *arguments):
        start = time.monotonic()
        readings = sweep(meter, plan, *arguments)
        if len(plan.levels) == len(GRID):  # and not a probe of the cell
            spans.append((start, time.monotonic()))
        return readings

    def on_event(event):
        times.append(time.monotonic())
        if isinstance(event, Measured):
            readouts.append(times[-1])

    with (
        Twin(config, 1.0, free_running=True) as twin,
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(KeithleySourceMeter, "sweep", timed_sweep),
    ):
        setting = setting_of(twin)._replace(clock=WallClock())
        outcome = measure(config, setting, Path(folder), on_event, bool)
        assert outcome.state == "finished" and len(spans) == SWEEPS, outcome.error
        reference = twin.devices["reference",].trigger
        # The reference's readings beside a sweep cost no time; those that await the light do.
        beside = SWEEPS * len(GRID) * reference.measuring_time / len(reference.applied)
        measuring = twin.meter.trigger.measuring_time + reference.measuring_time - beside
        transfer = sum(getattr(port, "transfer_time", 0.0) for port in twin.ports.values())
    starts, ends = np.transpose(spans)
    return Timing(starts, ends, np.array(readouts), times[-1] - times[0], measuring, transfer)


def no_analysis():
    return mock.patch.object(LiveAnalysis, "request", lambda *_: None)


def slow_analysis():
    """The worst neighbour that a measurement can have: a fit that never leaves the interpreter."""
    analysis = RunAnalysis.analysis

    def busy_first(files, *, live=False):
        until = time.monotonic() + SLOW_FIT_S
        while live and time.monotonic() < until:
            pass
        return analysis(files, live=live)

    return mock.patch.object(RunAnalysis, "analysis", busy_first)


def ours(link):
    for name, change in (
        ("with the analysis", contextlib.nullcontext),
        (f"with {SLOW_FIT_S:g} s more of it", slow_analysis),
        ("with none", no_analysis),
    ):
        with change():
            timing = timed_series(link)
        if change is contextlib.nullcontext:
            print_against_floor(link, timing)
        print_readouts(name, timing)


def print_readouts(name, timing):
    def listed(seconds):
        return ", ".join(f"{value:.2f}" for value in seconds) + " s"

    starts, ends, readouts = timing.starts, timing.ends, timing.readouts
    print(f"  {name}: {ends[-1] - starts[0]:.2f} s from the first sweep's start to the last's end")
    print(f"    gaps between sweeps: {listed(starts[1:] - ends[:-1])}")
    if len(readouts):
        print(f"    readout after its sweep's end: {listed(readouts - ends)}")
        print(f"    readout before the next sweep's end: {listed(ends[1:] - readouts[:-1])}")


def print_against_floor(link, timing):
    config = config_for(link)
    taken, measuring, transfer = timing.taken, timing.measuring, timing.transfer
    waits = SWEEPS * max(config.steps[0].series.rest_s, config.bench.light.settle_s)
    print(
        f"{link}: {taken:.1f} s for measuring {measuring:.1f} s, transfer {transfer:.1f} s and waits "
        f"{waits:.0f} s: {taken / (measuring + transfer + waits):.3f} times"
    )
    if transfer:
        readings = 2 * SWEEPS * len(GRID) * BYTES_PER_POINT * 10 / 9600
        print(
            f"  of the transfer, {readings:.1f} s are the sweeps' readings, and the rest is set-up"
        )


def stock_loop(link):
    """The same points one by one, cell and reference in turn, with nothing checked or analysed."""
    with Twin(config_for(link), 1.0, free_running=True) as twin:
        end = "\r" if link == "serial" else "\n"
        options = {"visa_library": "@py", "read_termination": end, "write_termination": end}
        meters = [
            Keithley2400(twin.links[name,]["address"], **options)
            for name in ("sourcemeter", "reference")
        ]
        start = time.monotonic()
        for meter in meters:
            meter.write(':SENS:FUNC "VOLT","CURR";:SENS:CURR:PROT 0.1;RANG 0.1;:SOUR:DEL 0.005')
        time.sleep(2)
        for meter in meters:
            meter.source_enabled = True
        for volts in GRID:
            meters[0].source_voltage = volts
            for meter in meters:
                meter.values(":READ?")
        taken = SWEEPS * (time.monotonic() - start)
    print(f"  a loop on PyMeasure's stock driver: {taken:.0f} s (one sweep, times {SWEEPS})")


if __name__ == "__main__":
    _common.print_machine()
    for link in sys.argv[1:] or ("gateway", "serial"):
        ours(link)
        stock_loop(link)
