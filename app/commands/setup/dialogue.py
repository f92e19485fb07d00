"""Questions in the terminal. Enter takes the default, and a wrong answer asks again."""

import sys
from collections.abc import Callable, Mapping
from typing import TypeVar

from ...text import printable
from ..status import FAILED, INTERRUPTED, CommandError

T = TypeVar("T")


def ask(question: str, parse: Callable[[str], T], default: str = "") -> T:
    """The answer as `parse` reads it, whose ValueError is told to the user."""
    while True:
        print(printable(f"{question} [{default}]: " if default else f"{question}: "), end="")
        try:
            return parse(_typed() or default)
        except ValueError as error:
            print(f"  {printable(str(error))}")


def choose(question: str, choices: Mapping[str, T], default: int = 1) -> T:
    """One of several values, which are shown by their keys and picked by number."""
    print(f"\n{question}")
    by_number = {}
    for number, (text, value) in enumerate(choices.items(), 1):
        print(f"  {number}  {printable(text)}")
        by_number[str(number)] = value

    def parse(answer: str) -> T:
        if answer not in by_number:
            raise ValueError(f"Type a number from 1 to {len(choices)}, or q to stop.")
        return by_number[answer]

    return ask("Number", parse, str(default))


def _typed() -> str:
    sys.stdout.flush()
    try:
        line = sys.stdin.readline()
    except (OSError, AttributeError):  # there is no input at all
        line = ""
    except UnicodeDecodeError:
        raise ValueError("That is not text in this terminal's encoding.") from None
    if not line or not sys.stdin.isatty():
        print(printable(line.strip()))  # no terminal has shown it, or ended the line
    if not line:
        raise CommandError("The input ended before the last question. Nothing is saved.", FAILED)
    if line.strip().lower() in ("q", "quit"):
        raise CommandError("Stopped. Nothing is saved.", INTERRUPTED)
    return line.strip()
