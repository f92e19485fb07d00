"""Keeping Windows from going to sleep in mid-run."""

import contextlib
import ctypes
from collections.abc import Iterator

_ES_CONTINUOUS, _ES_SYSTEM_REQUIRED = 0x80000000, 0x1


@contextlib.contextmanager
def kept_awake() -> Iterator[None]:
    """The request belongs to the calling thread. The screen may still go dark."""
    load_library = getattr(ctypes, "WinDLL", None)
    if load_library is None:
        yield
        return
    set_state = load_library("kernel32").SetThreadExecutionState
    set_state(ctypes.c_uint32(_ES_CONTINUOUS | _ES_SYSTEM_REQUIRED))
    try:
        yield
    finally:
        set_state(ctypes.c_uint32(_ES_CONTINUOUS))
