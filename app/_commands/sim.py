"""`sim`: the simulated bench for any VISA client."""

import time

from ...procedures._config.root import Config
from .._interrupts import StopRequest
from .._twin import Twin
from . import INTERRUPTED


def serve(config: Config, speed: float) -> int:
    """Serve until Ctrl-C."""
    stop = StopRequest()
    with stop.on_signals(), Twin(config, speed, free_running=True) as twin:
        for path, address in twin.addresses.items():
            print(f"{'.'.join(path)}: {address}")
        print("Open these with pyvisa-py and a read termination of \\n. Ctrl-C stops.", flush=True)
        while not stop():
            time.sleep(0.05)
    return INTERRUPTED
