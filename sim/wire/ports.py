"""How bytes reach a simulated instrument."""

from collections.abc import Callable

from ..devices import Device


class Port:
    """One end of a link. The server feeds `receive` and sets `transmit`."""

    def __init__(self) -> None:
        self.transmit: Callable[[bytes], None] = lambda data: None
        self.devices: list[Device] = []

    def receive(self, data: bytes) -> None:
        raise NotImplementedError

    def disconnect(self) -> None:
        """The client has gone. The instrument does not notice, and keeps its state."""


class GatewayPort(Port):
    """A GPIB instrument behind a TCP gateway: lines end with LF, and there is no device clear."""

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.devices = [device]
        self._partial = b""
        device.send = lambda reply: self.transmit(reply + b"\n")

    def receive(self, data: bytes) -> None:
        *lines, self._partial = (self._partial + data).split(b"\n")
        for line in lines:
            if line.strip():
                self.devices[0].receive(line.decode("latin-1").strip())

    def disconnect(self) -> None:
        self._partial = b""
