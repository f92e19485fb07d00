"""Each folder imports only what the architecture allows."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "analysis": set(),
    "instruments": set(),
    "sim": {"analysis"},
    "procedures": {"analysis", "instruments"},
}


def imports(path):
    """The top-level folders and outside packages that a file imports."""
    depth = len(path.relative_to(ROOT).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.level in (0, depth):
            yield (node.module or "").split(".")[0]


def imported_by(folder):
    return {name for path in (ROOT / folder).rglob("*.py") for name in imports(path)}


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_folders_import_only_those_below_them(folder):
    assert imported_by(folder) & {*MAY_IMPORT, "app", "diodelab"} == MAY_IMPORT[folder]


def test_only_the_app_needs_qt_and_the_analysis_needs_no_instruments():
    assert not imported_by("analysis") & {"pymeasure", "pyvisa", "serial"}
    for folder in MAY_IMPORT:
        assert not imported_by(folder) & {"PySide6", "qtpy", "pyqtgraph"}


def test_analyze_starts_without_the_libraries_for_measuring_and_drawing():
    code = "import sys, diodelab.app.commands.analyze; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"pymeasure", "pandas", "pyvisa", "matplotlib"} & set(loaded)
