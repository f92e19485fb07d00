"""An instrument's RS-232 port: its terminator, its small input buffer, and the time on the wire."""

from collections.abc import Callable

from ..devices import Device, ScpiError
from .ports import Port

_INPUT_BUFFER_BYTES = 512
_CHUNK_BYTES = 32
_CLEAR = 3


class SerialPort(Port):
    """8N1 with no flow control. `client_baud` tells the rate of the other end, if it can differ."""

    def __init__(self, device: Device, baud: int = 9600, terminator: bytes = b"\r") -> None:
        super().__init__()
        self.devices, self._device, self._clock = [device], device, device.clock
        self.baud, self.terminator = baud, terminator
        self.client_baud: Callable[[], int] = lambda: baud
        self.transfer_time = 0.0
        self._partial = b""
        self._overrun = False
        self._idle_at = {"in": 0.0, "out": 0.0}
        self._clears = 0
        device.on_serial_link = True
        device.send = lambda reply: self.send_raw(reply + self.terminator)

    def receive(self, data: bytes) -> None:
        if self.client_baud() != self.baud:
            data = b"\xf8" * len(data)
        self._carry("in", data, self._arrive)

    def send_raw(self, data: bytes) -> None:
        clears = self._clears
        self._carry(
            "out", data, lambda chunk: self.transmit(chunk) if clears == self._clears else None
        )

    def _carry(self, direction: str, data: bytes, deliver: Callable[[bytes], None]) -> None:
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            seconds = 10 * len(chunk) / self.baud
            self.transfer_time += seconds
            self._idle_at[direction] = max(self._idle_at[direction], self._clock.now) + seconds
            self._clock.call_after(
                self._idle_at[direction] - self._clock.now, lambda c=chunk: deliver(c)
            )

    def _arrive(self, chunk: bytes) -> None:
        device = self._device
        for byte in chunk:
            if byte == _CLEAR:
                self._clear()
            elif byte in b"\r\n":
                if self._partial.strip() and not self._overrun:
                    device.receive(self._partial.decode("latin-1").strip())
                self._partial, self._overrun = b"", False
            elif len(self._partial) + device.buffered_bytes < _INPUT_BUFFER_BYTES:
                self._partial += bytes([byte])
            elif not self._overrun:
                self._overrun = True
                device.queue_error(ScpiError(-363))

    def _clear(self) -> None:
        self._partial, self._overrun = b"", False
        self._clears += 1
        self._idle_at["out"] = self._clock.now
        self._device.clear()
        self._device.send(b"DCL\x11")
