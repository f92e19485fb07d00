"""The live window. Importing this package needs the extra `gui`."""

import os

# PyMeasure and pyqtgraph must choose the same Qt as we do, whichever others are installed.
os.environ["QT_API"] = "pyside6"
os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"

import pyqtgraph  # noqa: E402, F401
from PySide6 import QtWidgets  # noqa: E402, F401

from .main_window import Window  # noqa: E402

__all__ = ["Window"]
