"""A lab's own light source driver, named in its config."""

import importlib
import runpy
from collections.abc import Mapping
from typing import Any

from ..roles import InstrumentError, is_adjustable
from .sources import Lamp


class PluginLight(Lamp):
    """Wraps the driver, so that its failures are reported and retried like any instrument's.

    Args:
        driver: "package.module:Class" or "path/to/file.py:Class".
        options: Keyword arguments for the class.
    """

    def __init__(self, driver: str, options: Mapping[str, Any]) -> None:
        self._name = driver
        home, _, name = driver.rpartition(":")
        try:
            names = _names_in(home)
            if name not in names:
                raise ImportError(f"{home} defines no {name}")
            self._driver = names[name](**options)
        except Exception as error:
            raise self._failure("cannot be loaded", error) from error
        if not callable(getattr(self._driver, "set_level", None)):
            raise InstrumentError(f"The light driver {driver} has no method set_level(suns).")
        self.adjustable = is_adjustable(self._driver)
        self.identity = str(getattr(self._driver, "identity", driver))

    def set_level(self, suns: float) -> None:
        try:
            self._driver.set_level(suns)
        except Exception as error:
            raise self._failure(f"failed to set {suns:.3g} sun", error) from error

    def close(self) -> None:
        if hasattr(self._driver, "close"):
            self._driver.close()

    def _failure(self, what: str, error: Exception) -> InstrumentError:
        return InstrumentError(
            f"The light driver {self._name} {what}: {type(error).__name__}: {error}"
        )


def _names_in(home: str) -> dict[str, Any]:
    """What a file or a module defines."""
    if home.endswith(".py"):
        return runpy.run_path(home)
    return vars(importlib.import_module(home))
