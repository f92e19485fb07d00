"""`sim`: the simulated bench for any VISA client."""

import time

from ...procedures.config import Config
from ..bench import Twin
from ..terminal import StopRequest
from .status import INTERRUPTED


def serve(config: Config, speed: float) -> int:
    """Serve until Ctrl-C."""
    stop = StopRequest()
    with stop.on_signals(), Twin(config, speed, free_running=True) as twin:
        for path, link in twin.links.items():
            line = f"{'.'.join(path)}: {link['address']}"
            for key, value in link.items():
                if value and key != "address":
                    line += f" ({key} {value})"
            print(line)
        print(
            "Open these with pyvisa-py. Replies end with \\n, or \\r at a baud rate. Ctrl-C stops.",
            flush=True,
        )
        while not stop():
            time.sleep(0.05)
    return INTERRUPTED
