"""Simulated time: an event queue, and processes written as generators."""

import heapq
import itertools
from collections.abc import Callable, Generator
from dataclasses import dataclass, field


class Signal:
    """Something that processes wait for, such as a trigger pulse."""

    def __init__(self) -> None:
        self._waiting: list[Process] = []

    def add_waiter(self, process: "Process") -> None:
        self._waiting.append(process)

    def fire(self) -> None:
        """Resume every process that waits."""
        waiting, self._waiting = self._waiting, []
        for process in waiting:
            process.resume_after(0.0)


Steps = Generator[float | Signal, None, None]
"""A process yields the seconds that it takes, or a signal to wait for."""


@dataclass(order=True)
class _Event:
    time: float
    order: int
    action: Callable[[], None] = field(compare=False)
    background: bool = field(compare=False)


class EventClock:
    """The world's time [s]. It moves only when its owner runs the next event.

    Background events, such as the steps of a sweep, do not by themselves make time pass in a
    dry run. Time then moves only while the client waits, which makes a seeded run repeatable.
    Not so over RS-232 or a Prologix: a line's time on the wire passes while the client may be
    sending the next, so when that one arrives depends on how the two threads are scheduled.
    """

    def __init__(self) -> None:
        self.now = 0.0
        self.foreground_events = 0
        self._events: list[_Event] = []
        self._order = itertools.count()

    def call_after(
        self, delay: float, action: Callable[[], None], background: bool = False
    ) -> None:
        """Schedule an action, a delay [s] from now. Those due together run in the order given."""
        event = _Event(self.now + delay, next(self._order), action, background)
        heapq.heappush(self._events, event)
        if not background:
            self.foreground_events += 1

    @property
    def next_time(self) -> float | None:
        return self._events[0].time if self._events else None

    def run_next(self) -> None:
        event = heapq.heappop(self._events)
        if not event.background:
            self.foreground_events -= 1
        self.now = max(self.now, event.time)
        event.action()


class Process:
    """Runs a generator on the clock, starting at once."""

    def __init__(self, clock: EventClock, steps: Steps, background: bool = False) -> None:
        self._clock = clock
        self._steps = steps
        self._background = background
        self.alive = True
        self.resume_after(0.0)

    def resume_after(self, delay: float) -> None:
        self._clock.call_after(delay, self._step, self._background)

    def cancel(self) -> None:
        self.alive = False

    def _step(self) -> None:
        if not self.alive:
            return
        wanted = next(self._steps, None)
        if wanted is None:
            self.alive = False
        elif isinstance(wanted, Signal):
            wanted.add_waiter(self)
        else:
            self.resume_after(wanted)
