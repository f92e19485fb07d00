"""Each way in loads only the heavy libraries that it needs: most take half a second."""

import subprocess
import sys

import pytest

MEASURING = {"pymeasure", "pandas", "pyvisa"}


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("commands", MEASURING | {"numpy", "matplotlib", "pydantic", "jinja2"}),  # --help
        ("commands.analyze", MEASURING | {"matplotlib", "pydantic"}),
        ("commands.run", {"matplotlib", "PySide6"}),
        ("drawing.matplotlib_figure", MEASURING | {"scipy", "jinja2"}),  # a drawing worker
    ],
)
def test_no_needless_library_is_loaded(module, unwanted):
    code = f"import sys, diodelab.app.{module}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not unwanted & set(loaded)
