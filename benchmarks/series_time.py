"""The thin-film series in real time, against what the instruments and the config demand.

Usage: python benchmarks/series_time.py    (about five minutes)
"""

import tempfile
import time
from pathlib import Path

import _common
import numpy as np
from pymeasure.instruments.keithley import Keithley2400

from diodelab.app.bench import Twin, measure
from diodelab.instruments.keithley import BYTES_PER_POINT
from diodelab.instruments.roles import WallClock
from diodelab.procedures.config import validate_config

from benches import document, setting_of
from faults import LINKS

SWEEPS, GRID = 5, np.linspace(-0.25, 0.7, 96)


def config_for(link):
    return validate_config(document(steps=document()["steps"][1:], **LINKS[link]), link)


def ours(link):
    config = config_for(link)
    with Twin(config, 1.0, free_running=True) as twin, tempfile.TemporaryDirectory() as folder:
        times = []
        setting = setting_of(twin)._replace(clock=WallClock())
        outcome = measure(
            config, setting, Path(folder), lambda _: times.append(time.monotonic()), bool
        )
        assert outcome.state == "finished", outcome.error
        taken = times[-1] - times[0]
        reference = twin.devices["reference",].trigger
        # The reference's readings beside a sweep cost no time; those that await the light do.
        beside = SWEEPS * len(GRID) * reference.measuring_time / len(reference.applied)
        measuring = twin.meter.trigger.measuring_time + reference.measuring_time - beside
        transfer = sum(getattr(port, "transfer_time", 0.0) for port in twin.ports.values())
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
    for link in ("gateway", "serial"):
        ours(link)
        stock_loop(link)
