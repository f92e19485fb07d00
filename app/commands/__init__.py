"""The `diodelab` command: its arguments in `cli.py`, and one file for what each command does.

A command's file is imported only when it runs, so that `--help` loads no heavy library.
"""

from .cli import main

__all__ = ["main"]
