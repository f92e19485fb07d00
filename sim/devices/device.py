"""What all simulated instruments share: an input queue, timed work and a log."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from ..world import EventClock, Process, Steps
from .scpi import ScpiError

LOG_LENGTH = 20_000
"""Enough for a test to look back over a run, while a day of tracking does not fill the memory."""
_ERROR_QUEUE_LENGTH = 10  # as on a 2400


class LogEntry(NamedTuple):
    """A line as it was received, at a simulated time [s]."""

    time: float
    line: str


class Device:
    """Takes lines one at a time. A subclass says in `execute` what each does and how long it takes."""

    line_ends = b"\r\n"
    """On a serial link, each of these bytes ends a command."""

    def __init__(self, clock: EventClock) -> None:
        self.clock = clock
        self.log: deque[LogEntry] = deque(maxlen=LOG_LENGTH)
        self.send: Callable[[bytes], None] = lambda reply: None
        self.errors: deque[ScpiError] = deque()
        self.on_serial_link = False
        self._lines: deque[str] = deque()
        self._worker: Process | None = None

    @property
    def has_work(self) -> bool:
        """Whether a line is waiting or under way."""
        return self._worker is not None and self._worker.alive

    @property
    def buffered_bytes(self) -> int:
        return sum(len(line) + 1 for line in self._lines)

    def receive(self, line: str) -> None:
        self.log.append(LogEntry(self.clock.now, line))
        self._lines.append(line)
        if not self.has_work:
            self._worker = Process(self.clock, self._work())

    def clear(self) -> None:
        """A device clear: forget all pending input."""
        self.log.append(LogEntry(self.clock.now, "<device clear>"))
        self._lines.clear()
        if self._worker is not None:
            self._worker.cancel()

    def queue_error(self, error: ScpiError) -> None:
        if len(self.errors) < _ERROR_QUEUE_LENGTH:
            self.errors.append(error)
        else:
            self.errors[-1] = ScpiError(-350)

    def next_error(self) -> str:
        return str(self.errors.popleft()) if self.errors else '0,"No error"'

    def execute(self, line: str) -> Steps:
        raise NotImplementedError

    def _work(self) -> Steps:
        while self._lines:
            yield from self.execute(self._lines.popleft())
