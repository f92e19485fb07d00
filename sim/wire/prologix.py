"""A Prologix controller with a GPIB bus behind it."""

import re
from collections import deque
from functools import partial

from ..devices import Device, ScpiError
from ..world import EventClock, Process, Steps
from .ports import Port

_LINE_S = 0.001
_POLL_S = 0.01
_LARGEST_SETTING = 3000  # that of read_tmo_ms
_KNOWN_BUT_IDLE = ("clr", "savecfg", "mode", "eoi", "eos", "eot_enable", "ifc")
"""Commands that it accepts, and that change nothing here."""
# Up to the first CR or LF that no ESC precedes.
_LINE = re.compile(rb"((?:\x1b.|[^\x1b\r\n])*)[\r\n]", re.DOTALL)


class PrologixPort(Port):
    """As shipped it reads after every write. A reply waits in its instrument until it is read."""

    def __init__(self, clock: EventClock, devices: dict[int, Device]) -> None:
        super().__init__()
        self.devices = list(devices.values())
        self._clock = clock
        self._bus = devices
        self.settings = {"addr": 0, "auto": 1, "read_tmo_ms": 500}
        self.after_reply = b""
        self._replies: dict[Device, bytes] = {}
        self._partial = b""
        self._lines: deque[bytes] = deque()
        self._worker: Process | None = None
        for device in self.devices:
            device.send = partial(self._hold, device)

    def receive(self, data: bytes) -> None:
        self._partial += data
        while match := _LINE.match(self._partial):
            self._partial = self._partial[match.end() :]
            if match[1]:
                self._lines.append(match[1])
        if self._worker is None or not self._worker.alive:
            self._worker = Process(self._clock, self._work())

    def disconnect(self) -> None:
        self._partial = b""

    def _hold(self, device: Device, reply: bytes) -> None:
        self._replies[device] = reply + b"\n"

    def _work(self) -> Steps:
        while self._lines:
            line = self._lines.popleft()
            device = self._bus.get(self.settings["addr"])
            yield _LINE_S
            if line.startswith(b"++"):
                words = line.removeprefix(b"++").decode("latin-1").split()
                yield from self._command(device, *words)
            elif device is not None:
                yield from self._pass_on(device, line)

    def _pass_on(self, device: Device, line: bytes) -> Steps:
        unread_reply = self._replies.pop(device, None)
        if unread_reply is not None:
            device.queue_error(ScpiError(-410))
        # An unescaped + is the controller's own, and never reaches the bus.
        device.receive(re.sub(rb"\x1b(.)|\+", rb"\1", line).decode("latin-1"))
        if self.settings["auto"]:
            yield from self._read(device)

    def _command(self, device: Device | None, name: str = "", value: str = "", *_: str) -> Steps:
        if name == "read":
            yield from self._read(device)
        elif name == "clr" and device is not None:
            self._replies.pop(device, None)
            device.clear()
        elif name in self.settings and value.isdigit():
            self.settings[name] = min(int(value), _LARGEST_SETTING)
        elif name not in _KNOWN_BUT_IDLE:
            self.transmit(b"Unrecognized command\r\n")

    def _read(self, device: Device | None) -> Steps:
        """Wait for the device's reply until the timeout; an empty address never answers."""
        for _ in range(round(self.settings["read_tmo_ms"] / 1000 / _POLL_S)):
            if device is not None and device in self._replies:
                self.transmit(self._replies.pop(device) + self.after_reply)
                return
            if device is not None and not device.has_work:
                device.queue_error(ScpiError(-420))
                return
            yield _POLL_S
