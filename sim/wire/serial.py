"""An instrument's RS-232 port: its terminator, its small input buffer, and the time on the wire."""

from collections.abc import Callable
from functools import partial

from ..devices import Device, ScpiError
from .ports import Port

_INPUT_BUFFER_BYTES = 512
_CHUNK_BYTES = 32  # delivered together, to keep the events few
_BITS_PER_BYTE = 10  # with the start and stop bits
_CONTROL_C = 3  # the device clear of a serial link
_GARBLED = b"\xf8"  # a byte that was sent at another baud rate


class SerialPort(Port):
    """8N1 with no flow control. `client_baud` tells the rate of the other end, if it can differ."""

    def __init__(self, device: Device, baud: int = 9600, terminator: bytes = b"\r") -> None:
        super().__init__()
        self.devices = [device]
        self.baud = baud
        self.terminator = terminator
        self._device = device
        self._clock = device.clock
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
            data = _GARBLED * len(data)
        self._carry("in", data, self._arrive)

    def send_raw(self, data: bytes) -> None:
        """Send bytes to the client. A device clear drops those that are still on their way."""
        clears_before = self._clears

        def deliver(chunk: bytes) -> None:
            if self._clears == clears_before:
                self.transmit(chunk)

        self._carry("out", data, deliver)

    def _carry(self, direction: str, data: bytes, deliver: Callable[[bytes], None]) -> None:
        """Deliver the bytes after their time on the wire, behind those that are already on it."""
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            seconds = _BITS_PER_BYTE * len(chunk) / self.baud
            self.transfer_time += seconds
            self._idle_at[direction] = max(self._idle_at[direction], self._clock.now) + seconds
            delay = self._idle_at[direction] - self._clock.now
            self._clock.call_after(delay, partial(deliver, chunk))

    def _arrive(self, chunk: bytes) -> None:
        device = self._device
        for byte in chunk:
            if byte == _CONTROL_C:
                self._clear()
            elif byte in device.line_ends:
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
