"""Time as the bench sees it, so that a dry run can go faster than the wall clock."""

import sys
import time
from collections.abc import Callable
from typing import Protocol

from .errors import Stopped

ShouldStop = Callable[[], bool]
_RENEWAL_S = 2.0  # a self-ending hold lasts some 7 s, so the PC may stall for the rest
_NO_TIME_S = 1e-6  # rounding leaves such a rest, and sleeping it might not move the clock


def never() -> bool:
    """A `should_stop` for work that nobody interrupts."""
    return False


class Clock(Protocol):
    """All times are in seconds. `poll_interval_s` is how often a wait looks for a stop."""

    poll_interval_s: float

    def now(self) -> float: ...

    def sleep(self, seconds: float) -> None: ...

    def real_seconds(self, seconds: float) -> float:
        """The link timeout, with its margin, for something that takes this long."""
        ...


class WallClock:
    """Real time."""

    poll_interval_s = 0.05
    timeout_margin_s = 3.0

    def now(self) -> float:
        if sys.platform == "linux":  # where the monotonic clock stands still while the PC sleeps
            return time.clock_gettime(time.CLOCK_BOOTTIME)
        return time.monotonic()

    def sleep(self, seconds: float) -> None:
        time.sleep(max(seconds, 0.0))

    def real_seconds(self, seconds: float) -> float:
        return seconds + self.timeout_margin_s


def wait(clock: Clock, seconds: float, should_stop: ShouldStop) -> None:
    """Sleep, but raise Stopped as soon as a stop is asked for."""
    end = clock.now() + seconds
    while not should_stop():
        remaining = end - clock.now()
        if remaining < _NO_TIME_S:
            return
        clock.sleep(min(remaining, clock.poll_interval_s))
    raise Stopped


def wait_renewing(
    clock: Clock, seconds: float, should_stop: ShouldStop, renew: Callable[[], object]
) -> None:
    """`wait` during a self-ending hold, calling `renew` often enough to keep it going."""
    end = clock.now() + seconds
    while (remaining := end - clock.now()) > _RENEWAL_S:
        wait(clock, min(_RENEWAL_S, remaining / 2), should_stop)  # so the last one is not late
        renew()
    wait(clock, remaining, should_stop)
