"""Ctrl-C, SIGTERM and a closed console as a request to stop, which lets the safe shutdown end."""

import contextlib
import ctypes
import signal
import threading
from collections.abc import Callable, Iterator

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")
_SIGNALS = [number for number in signal.Signals if number.name in _NAMES]
"""Those that this system has: Windows lacks SIGHUP, and the others SIGBREAK."""
_CONSOLE_ENDINGS = (2, 5, 6)
"""Windows' events for a closed console, a log-off and a shutdown."""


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
            with _outliving_the_console(self.set):
                yield
        finally:
            for number, handler in previous.items():
                signal.signal(number, handler)


@contextlib.contextmanager
def _outliving_the_console(request_stop: Callable[[], None]) -> Iterator[None]:
    """On Windows, hold back the end of the process until the block is left.

    Windows calls the handler in a thread of its own, and ends the process when it returns, or else
    after about 5 s. Python's own handler returns at once.
    """
    load_library = getattr(ctypes, "WinDLL", None)
    if load_library is None:
        yield
        return
    left = threading.Event()

    def on_event(event: int) -> bool:
        if event not in _CONSOLE_ENDINGS:
            return False
        request_stop()
        left.wait()
        return True

    prototype = ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint32)  # pyright: ignore[reportAttributeAccessIssue]
    handler = prototype(on_event)
    set_handler = load_library("kernel32").SetConsoleCtrlHandler
    set_handler(handler, True)
    try:
        yield
    finally:
        left.set()  # first, since removing a handler waits for it to return
        set_handler(handler, False)
