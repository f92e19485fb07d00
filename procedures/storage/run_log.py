"""The run folder's `run.log`."""

import contextlib
import logging
from collections.abc import Iterator

from .run_folder import RunFolder


class _QuietFileHandler(logging.FileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A full disk is reported once by the run, not by a traceback for every line."""


@contextlib.contextmanager
def logging_to(folder: RunFolder) -> Iterator[None]:
    """Within the block, what diodelab logs is added to the run's log."""
    logger = logging.getLogger("diodelab")
    handler = _QuietFileHandler(folder.path / "run.log", encoding="utf-8")
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))
    handler.setLevel(logging.INFO)
    level = logger.level
    logger.setLevel(min(logger.getEffectiveLevel(), logging.INFO))
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)
        with contextlib.suppress(OSError):
            handler.close()
