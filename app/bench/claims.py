"""One program at a time on an instrument. The system lifts a lock when its process dies."""

import contextlib
import hashlib
import os
from datetime import datetime
from pathlib import Path

import filelock
import platformdirs

from ...instruments.links import canonical_address
from ...procedures.config import Bench

_FOR_ALL_USERS = 0o666  # accounts may share the folder


class InUse(Exception):
    """Another program holds an instrument. The message says which."""


def claim(bench: Bench, holder: str) -> contextlib.ExitStack:
    """Lock all instruments of a bench, or none, until the returned stack is closed.

    Args:
        bench: The instruments. A Prologix is locked as a whole, since its bus shares one port.
        holder: What a refused program is told, such as "the run in runs/first".

    Raises:
        InUse: One of them is held already.
        OSError: The folder of the locks cannot be written.
    """
    folder = Path(os.environ.get("DIODELAB_LOCKS") or _default_folder())
    folder.mkdir(parents=True, exist_ok=True)
    parts = {
        canonical_address(part.prologix or part.address): part
        for part in reversed(bench.connections().values())
    }
    signature = f"{holder} (process {os.getpid()}, since {datetime.now():%Y-%m-%d %H:%M})"
    with contextlib.ExitStack() as held:
        for address, part in reversed(parts.items()):
            name = hashlib.sha256(os.fsencode(address)).hexdigest()[:16]
            # Windows lets nobody read a locked file, so the holder signs another.
            note = folder / f"{name}.txt"
            lock = filelock.FileLock(
                folder / f"{name}.lock", mode=_FOR_ALL_USERS, blocking=False, thread_local=False
            )
            try:
                held.enter_context(lock)
            except filelock.Timeout:
                raise InUse(
                    f"The {part.instrument_name} at {part.address} is in use by "
                    f"{_holder_in(note)}. Wait until that ends, or stop it."
                ) from None
            with contextlib.suppress(OSError):  # a full disk must not cost the lock
                note.write_text(signature, encoding="utf-8", errors="replace")
                note.chmod(_FOR_ALL_USERS)
        return held.pop_all()


def _default_folder() -> Path:
    return platformdirs.user_state_path("diodelab", appauthor=False) / "locks"


def _holder_in(note: Path) -> str:
    signature = ""
    with contextlib.suppress(OSError):
        signature = note.read_text(encoding="utf-8", errors="replace")
    return signature or "another diodelab program"
