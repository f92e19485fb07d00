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
from typing import Any, Self

from ..world import EventClock
from .ports import Port

log = logging.getLogger(__name__)
LOOPBACK = "127.0.0.1"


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
        self._clock, self._speed, self._free_running = clock, speed, free_running
        self._selector = selectors.DefaultSelector()
        self._ports: list[Port] = []
        self._clients: dict[Port, socket.socket] = {}
        self._requests: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._wake, woken = socket.socketpair()
        self.watch(woken, lambda: woken.recv(4096))
        self._thread = threading.Thread(target=self._serve, name="simulated bench", daemon=True)
        self._stopping = False
        self.poll_interval_s = min(0.05 * speed, 1.0)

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
        """The simulated time. [s]"""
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
        while not done.wait(0.2):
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
                client.settimeout(5)
                client.sendall(data)
                client.settimeout(0)

    def _serve(self) -> None:
        anchor, timeout = (time.monotonic(), self._clock.now), 0.0
        try:
            while not self._stopping:
                # Counted first: whatever was sent before a request is then read before it.
                requests = self._requests.qsize()
                ready = self._selector.select(0 if requests and self._settled() else timeout)
                if self._free_running:
                    self._catch_up(anchor)
                elif not self._should_run():
                    anchor = time.monotonic(), self._clock.now
                for key, _ in ready:
                    key.data()
                if requests and not ready and (self._free_running or self._settled()):
                    self._requests.get()()
                timeout = self._run_due_events(anchor)
        except Exception:
            log.exception("The simulated bench failed")

    def _devices_wait(self) -> bool:
        return any(device.has_work for port in self._ports for device in port.devices)

    def _should_run(self) -> bool:
        clock = self._clock
        wanted = self._free_running or clock.foreground_events > 0 or self._devices_wait()
        return wanted and clock.next_time is not None

    def _settled(self) -> bool:
        return self._free_running or not self._should_run()

    def _paced_time(self, anchor: tuple[float, float]) -> float:
        if math.isinf(self._speed):
            return math.inf
        return anchor[1] + (time.monotonic() - anchor[0]) * self._speed

    def _catch_up(self, anchor: tuple[float, float]) -> None:
        self._run_due_events(anchor)
        paced, upcoming = self._paced_time(anchor), self._clock.next_time
        if math.isfinite(paced):
            self._clock.now = max(
                self._clock.now, paced if upcoming is None else min(paced, upcoming)
            )

    def _run_due_events(self, anchor: tuple[float, float]) -> float | None:
        """Returns how long to wait for input before the next event is due."""
        for _ in range(2000):
            upcoming = self._clock.next_time
            if upcoming is None or not self._should_run():
                return None
            if (ahead := upcoming - self._paced_time(anchor)) > 0:
                return ahead / self._speed
            self._clock.run_next()
        return 0.0
