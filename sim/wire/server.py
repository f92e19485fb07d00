"""Serves simulated instruments on loopback, and runs their clock, in one thread."""

import contextlib
import logging
import math
import queue
import selectors
import socket
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple, Self

from ..world import EventClock
from .ports import Port

log = logging.getLogger(__name__)
LOOPBACK = "127.0.0.1"
_REAL_POLL_S, _LONGEST_POLL_S = 0.05, 1.0
"""A waiting procedure looks for a stop this often in real time, and at least so often in simulated."""
_ALIVE_CHECK_S = 0.2
_SEND_TIMEOUT_S = 5
"""A client that reads nothing must not hang the whole bench."""
_EVENTS_PER_TURN = 2000
"""After so many the sockets are looked at again, so that a long sweep can be aborted."""


class _Anchor(NamedTuple):
    """A real and a simulated time [s] that coincide. The pace is kept from there."""

    real: float
    simulated: float


class Server:
    """The simulated bench's only thread. It is also the clock that a dry run's procedures use.

    Args:
        clock: The world's clock.
        speed: Simulated seconds per real second; infinity runs as fast as it can.
        free_running: Let time pass while nobody waits, as an outside client expects.
    """

    least_timeout_s = 5.0

    def __init__(
        self, clock: EventClock, speed: float = math.inf, free_running: bool = False
    ) -> None:
        self._clock = clock
        self._speed = speed
        self._free_running = free_running
        self._selector = selectors.DefaultSelector()
        self._ports: list[Port] = []
        self._clients: dict[Port, socket.socket] = {}
        self._requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._wake, woken = socket.socketpair()
        self.watch(woken, lambda: woken.recv(4096))
        self._thread = threading.Thread(target=self._serve, name="simulated bench", daemon=True)
        self._stopping = False
        self.poll_interval_s = min(_REAL_POLL_S * speed, _LONGEST_POLL_S)

    def listen(self, port: Port, number: int = 0) -> str:
        """Offer the port on a loopback socket, before the server starts. Returns its VISA address."""
        listener = socket.create_server((LOOPBACK, number))
        self.watch(listener, partial(self._accept, listener, port), port)
        return f"TCPIP::{LOOPBACK}::{listener.getsockname()[1]}::SOCKET"

    def watch(
        self, source: Any, on_readable: Callable[[], object], port: Port | None = None
    ) -> None:
        """Call `on_readable` when a socket or file has data; the server closes it at the end."""
        self._selector.register(source, selectors.EVENT_READ, on_readable)
        if port is not None:
            self._ports.append(port)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping = True
        self._wake.send(b"x")
        if self._thread.is_alive():
            self._thread.join()
        for key in list(self._selector.get_map().values()):
            key.fileobj.close()  # pyright: ignore[reportAttributeAccessIssue]
        self._selector.close()
        self._wake.close()

    def now(self) -> float:
        """The simulated time [s], once the instruments have dealt with all that was sent.

        Read any earlier, it would depend on which thread is faster, and so would the whole run.
        """
        if self._thread.is_alive() and threading.current_thread() is not self._thread:
            self.sleep(0.0)
        return self._clock.now

    def sleep(self, seconds: float, then: Callable[[], None] = lambda: None) -> None:
        """Let simulated seconds pass, once the instruments have dealt with all that was sent.

        `then` runs in the server's thread, where it may touch the world.
        """
        done = threading.Event()

        def finish() -> None:
            then()
            done.set()

        self._requests.put(lambda: self._clock.call_after(max(seconds, 0.0), finish))
        self._wake.send(b"x")
        while not done.wait(_ALIVE_CHECK_S):
            if not self._thread.is_alive():
                raise RuntimeError("the simulated bench has stopped")

    def real_seconds(self, seconds: float) -> float:
        """A real timeout that is long enough for this simulated one."""
        return seconds / self._speed + self.least_timeout_s

    def drop_client(self, port: Port) -> None:
        """Close the port's connection, as a pulled cable would. Call it in the server's thread."""
        if client := self._clients.pop(port, None):
            self._selector.unregister(client)
            client.close()
            port.disconnect()

    def _accept(self, listener: socket.socket, port: Port) -> None:
        if port in self._clients:  # like a real gateway, it serves one client: the newest
            self._read(self._clients[port], port)
            self.drop_client(port)
        client, _ = listener.accept()
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        client.settimeout(0)
        self._clients[port] = client
        self.watch(client, partial(self._read, client, port))
        port.transmit = partial(self._write, port)

    def _read(self, client: socket.socket, port: Port) -> None:
        if self._clients.get(port) is not client:
            return
        try:
            data = client.recv(65536)
        except BlockingIOError:
            return
        except OSError:
            data = b""
        if data:
            port.receive(data)
        else:
            self.drop_client(port)

    def _write(self, port: Port, data: bytes) -> None:
        if client := self._clients.get(port):
            with contextlib.suppress(OSError):
                client.settimeout(_SEND_TIMEOUT_S)
                client.sendall(data)
                client.settimeout(0)

    def _serve(self) -> None:
        """In turn: take in what was sent, start a `sleep` once all is quiet, and run what is due."""
        anchor = self._anchor_now()
        timeout = 0.0
        try:
            while not self._stopping:
                # Noted first: whatever was sent before a request is then read before it.
                has_request = not self._requests.empty()
                if has_request and self._settled():
                    timeout = 0.0
                ready = self._selector.select(timeout)
                if self._free_running:
                    self._catch_up(anchor)
                elif not self._should_run():
                    anchor = self._anchor_now()  # simulated time has stood still
                for key, _ in ready:
                    on_readable = key.data
                    on_readable()
                if has_request and not ready and self._settled():
                    request = self._requests.get()
                    request()
                timeout = self._run_due_events(anchor)
        except Exception:
            log.exception("The simulated bench failed")

    def _should_run(self) -> bool:
        """Whether there is a next event, and a reason to let time pass until it."""
        if self._clock.next_time is None:
            return False
        if self._free_running or self._clock.foreground_events > 0:
            return True
        return any(device.has_work for port in self._ports for device in port.devices)

    def _settled(self) -> bool:
        """Whether a `sleep` may start."""
        return self._free_running or not self._should_run()

    def _anchor_now(self) -> _Anchor:
        return _Anchor(time.monotonic(), self._clock.now)

    def _paced_time(self, anchor: _Anchor) -> float:
        """How far the simulated time may have come by now, at this speed. [s]"""
        if math.isinf(self._speed):
            return math.inf
        return anchor.simulated + (time.monotonic() - anchor.real) * self._speed

    def _catch_up(self, anchor: _Anchor) -> None:
        """Bring the clock to the paced time, but not past an event that has yet to run."""
        self._run_due_events(anchor)
        target = self._paced_time(anchor)
        if math.isinf(target):
            return
        if self._clock.next_time is not None:
            target = min(target, self._clock.next_time)
        self._clock.now = max(self._clock.now, target)

    def _run_due_events(self, anchor: _Anchor) -> float | None:
        """Returns how long to wait for input before the next event is due."""
        for _ in range(_EVENTS_PER_TURN):
            upcoming = self._clock.next_time
            if upcoming is None or not self._should_run():
                return None
            ahead = upcoming - self._paced_time(anchor)
            if ahead > 0:
                return ahead / self._speed
            self._clock.run_next()
        return 0.0
