"""Asking the operator, in the terminal."""

import contextlib
import io
import queue
import sys
import threading
import time
from collections.abc import Callable

from rich.console import Console

from ...instruments.roles import Choice, Request, ShouldStop, Stopped, never
from ...procedures.steps import BenchProblem
from ..text import printable

_POLL_S = 0.2
"""How often a prompt looks for Ctrl-C and renews its live reading."""


class TerminalOperator:
    """Prints a request and waits for Enter, meanwhile showing a live reading if there is one."""

    def __init__(
        self,
        console: Console,
        should_stop: ShouldStop = never,
        pause_display: Callable[
            [], contextlib.AbstractContextManager[None]
        ] = contextlib.nullcontext,
        rehearsing: bool = False,
    ) -> None:
        self._rehearsing = rehearsing
        self._console = console
        self._should_stop = should_stop
        self._pause_display = pause_display

    def ask(self, request: Request) -> str:
        answer = self._prompt(request, " Then press Enter (q stops the run).")
        if not answer:
            raise BenchProblem(f"Nobody is there to answer '{request.text}': the input is closed.")
        return answer

    def choose(self, request: Request) -> Choice | None:
        """A script's piped lines were written for the plain requests, so they choose nothing."""
        if not (self._rehearsing or _somebody_types()):
            return None
        default, *others = request.choices
        keys = [f"Enter: {default.text}", *(f"{key}: {text}" for key, text in others)]
        menu = "\n  " + "   ".join([*keys, "q: stop the run"])
        while answer := self._prompt(request, menu):
            typed = answer.strip().lower()
            for choice in request.choices:
                if typed == choice.key or choice.text.lower().startswith(typed):
                    return choice
            request = request._replace(text=f"'{answer.strip()}' is none of these:")
        return None

    def _prompt(self, request: Request, keys: str) -> str:
        """The line that is typed, or "" at the end of the input."""
        console = self._console
        answers: queue.SimpleQueue[str] = queue.SimpleQueue()
        with self._pause_display():
            console.print(printable(request.text + keys), style="bold")
            threading.Thread(target=lambda: answers.put(_read_line()), daemon=True).start()
            answer, shown = None, False
            while answer is None:
                if self._should_stop():
                    raise Stopped
                # It is taken even where it is not shown: a hold that is not read ends itself.
                reading = request.live_reading and request.live_reading()
                if reading and (console.is_terminal or not shown):
                    ending = "   \r" if console.is_terminal else "\n"
                    print(f"  {reading}", end=ending, file=console.file, flush=True)
                    shown = True
                with contextlib.suppress(queue.Empty):
                    answer = answers.get(timeout=_POLL_S)
        if not answer:
            time.sleep(_POLL_S)  # on Windows Ctrl-C ends the read, and its signal may come later
            if self._should_stop():
                raise Stopped
        if answer.strip().lower() in ("q", "quit", "stop"):
            raise Stopped
        return answer


def _somebody_types() -> bool:
    try:
        return "ipykernel" in sys.modules or sys.stdin.isatty()
    except (ValueError, AttributeError):  # closed, or none at all
        return False


def _read_line() -> str:
    """One line, or "" at the end of the input."""
    if "ipykernel" in sys.modules:  # a notebook has no standard input, but answers input()
        try:
            return input() + "\n"
        except (EOFError, NotImplementedError):  # it is run by a program
            return ""
    try:
        # A thread that waits in the buffered reader would make Python abort when it exits.
        if isinstance(sys.stdin, io.TextIOWrapper) and isinstance(
            sys.stdin.buffer, io.BufferedReader
        ):
            return sys.stdin.buffer.raw.readline().decode(errors="replace")
        return sys.stdin.readline()
    except (OSError, ValueError, AttributeError):
        return ""
