"""Ctrl-C and SIGTERM as a request to stop, so that nothing cuts the safe shutdown short."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_SIGNALS = [number for number in signal.Signals if number.name in _NAMES]
"""Those that this system has: Windows lacks SIGHUP, and the others SIGBREAK."""


class StopRequest:
    """A flag that signals set. Calling it tells whether it is set."""

    def __init__(self) -> None:
        self._requested = False

    def __call__(self) -> bool:
        return self._requested

    def set(self) -> None:
        self._requested = True

    @contextlib.contextmanager
    def on_signals(self) -> Iterator[None]:
        """Catch the signals, if this is the main thread."""
        previous = {}
        if threading.current_thread() is threading.main_thread():
            for number in _SIGNALS:
                # A run started under nohup is meant to outlive its terminal.
                under_nohup = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
                if not under_nohup:
                    previous[number] = signal.signal(number, lambda *_: self.set())
        try:
            yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)
