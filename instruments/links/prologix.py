"""GPIB through a Prologix controller, on a serial port or a socket.

pyvisa-py's own support asks for a reply once and gives up after 50 ms, which loses a sweep.
"""

import time

import pyvisa

from .link import PADDING, Link, LinkSettings

_READ_TIMEOUT_S = 3.0  # the longest that the controller accepts
_GIVING_UP_S = 0.25  # asking again waits this much longer, until it has surely given up
_SET_UP = (
    "++savecfg 0",  # or every change of address would wear its memory
    "++mode 1",
    "++auto 0",
    "++eoi 1",
    "++eos 2",
    "++eot_enable 0",
    f"++read_tmo_ms {1000 * _READ_TIMEOUT_S:.0f}",
)


class PrologixController(Link):
    """The controller, which the instruments on its bus share."""

    _addressed: int | None = None

    def select(self, gpib_address: int) -> None:
        """Address an instrument, after setting the controller up if its link is new."""
        if self._resource is None:
            self._addressed = None
            self._open().read_termination = "\n"
            for line in _SET_UP:
                self._send(line)
        if self._addressed != gpib_address:
            self._send(f"++addr {gpib_address}")
            self._addressed = gpib_address

    def forward(self, command: str) -> None:
        """Pass a command on to the addressed instrument. A plus sign has to be escaped."""
        self._send(command.replace("+", "\x1b+"))

    def clear_instrument(self) -> None:
        self._send("++clr")

    def fetch(self, deadline: float) -> bytes:
        """One reply. The controller gives up on a busy instrument, so it is asked again."""
        margin_s = self.clock.real_seconds(0)
        patience = self.clock.real_seconds(_READ_TIMEOUT_S) - margin_s + _GIVING_UP_S
        while True:
            self._send("++read eoi")
            try:
                first = self._first_byte(min(deadline, time.monotonic() + patience))
            except pyvisa.VisaIOError:
                if time.monotonic() >= deadline:
                    raise
                continue
            return first + self._receive(deadline)

    def _first_byte(self, deadline: float) -> bytes:
        while True:
            byte = self._receive_byte(deadline)
            if byte not in PADDING:
                return byte


class PrologixLink(Link):
    """One instrument behind a controller; `settings.address` holds its GPIB address."""

    # Asking again can cross with a late reply, and the instrument then logs a needless read.
    harmless_errors = frozenset({-420})

    def __init__(self, settings: LinkSettings, name: str, controller: PrologixController) -> None:
        self._controller = controller
        super().__init__(settings, name, controller.clock)
        self._gpib_address = int(settings.address.split("::")[1])

    def __str__(self) -> str:
        return f"{super().__str__()} behind {self._controller.settings.address}"

    @property
    def port_settings(self) -> LinkSettings:
        return self._controller.settings

    def close(self) -> None:
        self._controller.close()

    def _open(self) -> None:
        self._controller.select(self._gpib_address)

    def _clear(self) -> None:
        self._controller.clear_instrument()

    def _send(self, command: str) -> None:
        self._controller.forward(command)

    def _receive(self, deadline: float) -> bytes:
        self._open()
        return self._controller.fetch(deadline)
