"""The live window. Importing this package needs the extra `gui`."""

import os

os.environ["QT_API"], os.environ["PYQTGRAPH_QT_LIB"] = "pyside6", "PySide6"

import pyqtgraph  # noqa: E402, F401
from PySide6 import QtWidgets  # noqa: E402, F401

from .main import Window  # noqa: E402

__all__ = ["Window"]
