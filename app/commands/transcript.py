"""Recording all that goes over the links, for a bug report."""

import contextlib
import logging
import platform
from collections.abc import Iterator
from importlib.metadata import version
from typing import TextIO

from ...instruments.links import wire_log


@contextlib.contextmanager
def recording(file: TextIO) -> Iterator[None]:
    """Each line is flushed as it comes, so that a crash leaves all that led to it."""
    handler, level = logging.StreamHandler(file), wire_log.level
    handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
    wire_log.addHandler(handler)
    wire_log.setLevel(logging.DEBUG)
    versions = (f"{name} {version(name)}" for name in ("diodelab", "pyvisa", "pyvisa-py"))
    wire_log.debug("%s on %s", ", ".join(versions), platform.platform())
    try:
        yield
    finally:
        wire_log.removeHandler(handler)
        wire_log.setLevel(level)
