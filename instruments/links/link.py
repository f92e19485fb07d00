"""A PyMeasure adapter over pyvisa, with computed timeouts and errors that name the instrument."""

import contextlib
import logging
import re
import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import pyvisa
from pymeasure.adapters import Adapter
from pyvisa.constants import ControlFlow, StatusCode

from ..roles import Clock, InstrumentError, LinkError, WallClock

wire_log = logging.getLogger("diodelab.wire")
PADDING = bytes(range(33)) + b"\x7f"
TERMINATORS = {"CR": b"\r", "LF": b"\n", "CRLF": b"\r\n"}
_LINE_END = re.compile(rb"[\r\n]")
_SERIAL_POLL_S = 0.002  # two bytes at 9600 baud
_LONGEST_COMMAND_BYTES = 512  # what a 2400's input buffer holds
_SERIAL_CLEAR = b"\x03"
_SERIAL_CLEAR_S = 0.05  # for the instrument to empty its buffers, before more is sent
_FACTORY_BAUD = 9600
_BITS_PER_BYTE = 10  # with the start and the stop bit
_BUS_BYTE_S = 2e-5  # 50 kB/s, which the slowest GPIB adapters reach
_TRANSFER_MARGIN = 1.2  # for gaps between the bytes of a long reply
_SHORT_REPLY_BYTES = 100  # an identity or an error message


@dataclass(frozen=True)
class LinkSettings:
    """How to reach an instrument.

    Attributes:
        address: A VISA resource name.
        visa_library: "@py" for pyvisa-py, "@ivi" for a vendor's, "" for pyvisa's choice.
        baud_rate: Of the instrument's RS-232 port, whether direct or behind a TCP gateway.
        xon_xoff: Software flow control on a serial port.
        terminator: What ends a command: "CR", "LF" or "CRLF". By default CR on RS-232, else LF.
    """

    address: str
    visa_library: str = ""
    baud_rate: int | None = None
    xon_xoff: bool = False
    terminator: str | None = None

    @property
    def command_end(self) -> bytes:
        return TERMINATORS[self.terminator or ("CR" if self.baud else "LF")]

    @property
    def is_serial_port(self) -> bool:
        return self.address.upper().startswith("ASRL")

    @property
    def is_socket(self) -> bool:
        return self.address.upper().endswith("::SOCKET")

    @property
    def baud(self) -> int | None:
        return self.baud_rate or (_FACTORY_BAUD if self.is_serial_port else None)

    def transfer_time(self, byte_count: int) -> float:
        """How long so many bytes are under way. [s]"""
        byte_s = _BITS_PER_BYTE / self.baud if self.baud else _BUS_BYTE_S
        return byte_count * byte_s


class Link(Adapter):
    """Lines of text to and from one instrument. It opens on first use, and again after `close`."""

    harmless_errors: frozenset[int] = frozenset()
    """SCPI errors that this kind of link causes by itself."""
    pause_s = 0.0
    """The quiet that the instrument needs before each command."""

    def __init__(self, settings: LinkSettings, name: str, clock: Clock | None = None) -> None:
        self._resource: Any = None
        super().__init__()
        self.settings, self.name, self.clock = settings, name, clock or WallClock()
        self._patience_s = 0.0
        self._unanswered_bytes = 0
        self._last_command = ""
        self._unread = bytearray()

    def __str__(self) -> str:
        return f"{self.name} at {self.settings.address}"

    @property
    def port_settings(self) -> LinkSettings:
        """Those of the port on this computer."""
        return self.settings

    @contextlib.contextmanager
    def reopened_after_faults(self) -> Iterator[None]:
        """Start afresh after a fault, so that a late reply is not taken for the next one."""
        try:
            yield
        except InstrumentError:
            self.close()
            raise

    @contextlib.contextmanager
    def patience(self, seconds: float, reply_bytes: int = 0) -> Iterator[None]:
        """Allow the replies within this block that much more time [s], and their transfer."""
        before = self._patience_s
        self._patience_s = seconds + _TRANSFER_MARGIN * self.port_settings.transfer_time(
            reply_bytes
        )
        try:
            yield
        finally:
            self._patience_s = before

    def connect(self) -> None:
        with self._translated("opening the link"):
            self._open()

    def ask(self, command: str) -> str:
        self.write(command)
        return self.read()

    def device_clear(self) -> None:
        """Stop the instrument by the quickest means that the link has; a raw socket has none."""
        self.connect()
        wire_log.debug("%s > <device clear>", self.name)
        with self._translated("a device clear"):
            self._clear()

    def close(self) -> None:
        resource, self._resource = self._resource, None
        self._unread.clear()
        if resource is not None:
            with contextlib.suppress(Exception):
                resource.close()

    def _write(self, command: str, **_: Any) -> None:
        if not (command.isascii() and command.isprintable()):
            raise ValueError(f"a command must be one line of ASCII, not {command!r}")
        self.connect()
        if self.pause_s:
            self.clock.sleep(self.pause_s)
        wire_log.debug("%s > %s", self.name, command)
        self._last_command = command
        self._unanswered_bytes += len(command) + len(self.settings.command_end)
        with self._translated(f"sending {_short(command)}"):
            self._send(command)

    def _read(self, **_: Any) -> str:
        """The next line that is not empty, without stray control bytes around it."""
        pending = self.port_settings.transfer_time(self._unanswered_bytes + _SHORT_REPLY_BYTES)
        deadline = time.monotonic() + self.clock.real_seconds(self._patience_s + pending)
        self._unanswered_bytes = 0
        with self._translated(f"waiting for the reply to {_short(self._last_command)}"):
            line = b""
            while not line:
                line = self._receive(deadline).strip(PADDING)
        wire_log.debug("%s < %s", self.name, repr(line)[2:-1])
        return line.decode("ascii", "replace")

    def _clear(self) -> None:
        if self.settings.baud:
            self._open().write_raw(_SERIAL_CLEAR)
            self.clock.sleep(_SERIAL_CLEAR_S)
        elif not self.settings.is_socket:
            try:
                self._open().clear()
            except NotImplementedError:  # pyvisa-py over USB
                pass
            except pyvisa.VisaIOError as error:
                if error.error_code != StatusCode.error_nonsupported_operation:
                    raise

    def _send(self, command: str) -> None:
        resource = self._open()
        if not self.settings.is_serial_port:
            resource.timeout = self._timeout_ms(len(command))
        resource.write_raw(command.encode("ascii") + self.settings.command_end)

    def _timeout_ms(self, bytes_to_send: int) -> float:
        return 1000 * self.clock.real_seconds(self.settings.transfer_time(bytes_to_send))

    def _receive(self, deadline: float) -> bytes:
        resource = self._open()
        if self.settings.is_serial_port:
            return self._receive_serial(deadline)
        self._allow_until(deadline)
        if resource.read_termination:
            return resource.read_raw()
        # The terminator is a front-panel setting, so the first reply has to show it.
        line = b""
        while True:
            byte = self._receive_byte(deadline)
            if byte in b"\r\n" and line.strip(PADDING):
                resource.read_termination = byte.decode()
                return line
            line += byte

    def _receive_byte(self, deadline: float) -> bytes:
        resource = self._open()
        if not self.settings.is_serial_port:
            self._allow_until(deadline)
            return resource.read_bytes(1)
        if not self._unread:
            self._await_serial_bytes(deadline)
        return bytes([self._unread.pop(0)])

    def _receive_serial(self, deadline: float) -> bytes:
        searched = 0
        while not (end := _LINE_END.search(self._unread, searched)):
            searched = len(self._unread)
            self._await_serial_bytes(deadline)
        line = bytes(self._unread[: end.end()])
        del self._unread[: len(line)]
        return line

    def _await_serial_bytes(self, deadline: float) -> None:
        """Take only what has arrived, so that the port's own timeout never has to change.

        Windows reprograms the port at each change, which damages the bytes that are under way.
        """
        while True:
            _seconds_until(deadline)
            if count := self._resource.bytes_in_buffer:
                self._unread += self._resource.read_bytes(count)
                return
            time.sleep(_SERIAL_POLL_S)

    def _allow_until(self, deadline: float) -> None:
        self._resource.timeout = max(1000 * _seconds_until(deadline), 1)

    def _open(self) -> Any:
        if self._resource is None:
            self._resource = open_resource(self.settings, self._timeout_ms(_LONGEST_COMMAND_BYTES))
        return self._resource

    @contextlib.contextmanager
    def _translated(self, activity: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # the VISA back ends raise anything, down to bare Exception
            timed_out = (
                isinstance(error, pyvisa.VisaIOError)
                and error.error_code == StatusCode.error_timeout
            )
            cause = "timed out" if timed_out else f"failed ({' '.join(str(error).split())})"
            wire_log.debug("%s ! %s %s", self.name, activity, cause)
            raise LinkError(f"{self}: {activity} {cause}") from error


def _seconds_until(deadline: float) -> float:
    """Raises VISA's timeout once the deadline has passed."""
    remaining = deadline - time.monotonic()
    if remaining <= 0:
        raise pyvisa.VisaIOError(StatusCode.error_timeout)
    return remaining


def open_resource(settings: LinkSettings, timeout_ms: float) -> Any:
    """The pyvisa resource, set up for its kind of link."""
    resource: Any = pyvisa.ResourceManager(settings.visa_library).open_resource(settings.address)
    try:
        resource.timeout = timeout_ms
        if settings.is_serial_port:
            resource.baud_rate = settings.baud
            resource.flow_control = ControlFlow.xon_xoff if settings.xon_xoff else ControlFlow.none
        elif settings.is_socket:
            _send_without_delay(resource)
        else:
            resource.read_termination = "\n"
    except Exception:
        resource.close()
        raise
    return resource


def _send_without_delay(resource: Any) -> None:
    """pyvisa-py cannot set TCP_NODELAY, and without it a write before a query costs 44 ms."""
    session = getattr(resource.visalib, "sessions", {}).get(resource.session)
    connection = getattr(session, "interface", None)  # a vendor's VISA has neither attribute
    if isinstance(connection, socket.socket):
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)


def _short(command: str) -> str:
    return repr(command if len(command) <= 40 else command[:37] + "...")
