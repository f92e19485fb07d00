"""What can go wrong on the bench."""

from collections.abc import Callable


class InstrumentError(RuntimeError):
    """An instrument refused a command or is not what it should be."""


class LinkError(InstrumentError):
    """A timeout, a dropped link or a garbled reply."""


class UnsafeState(InstrumentError):
    """An output could not be confirmed off."""


class SwitchedOff(InstrumentError):
    """An output went off, or is kept off, by another hand than ours. Only the user may try again."""


class Stopped(Exception):
    """The measurement was asked to stop."""


def twice(action: Callable[[], None]) -> None:
    """Try once more after a fault: a link that has failed is opened anew by its next use."""
    try:
        action()
    except InstrumentError:
        action()
