"""A room is entered only through its `__init__.py`, and an underscored name is its module's alone.

Which room may import which is checked by `lint-imports`, from `pyproject.toml`.
"""

import ast
import importlib
import importlib.util
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def imports(source, package):
    """Each (module, name) that the source takes from diodelab; the name is None for a whole module."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            found = [(alias.name, None) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            found = [(module, alias.name) for alias in node.names]
        else:
            continue
        yield from (pair for pair in found if pair[0].startswith("diodelab."))


def room_of(module):
    """diodelab.app.views for diodelab.app.views.tables."""
    return ".".join(module.split(".")[:3])


def offers(module, name):
    """A room offers its `__all__`, and a top folder its rooms as well. A single file offers all."""
    found = importlib.import_module(module)
    if name is None or not hasattr(found, "__path__") or name in getattr(found, "__all__", ()):
        return True
    return module.count(".") == 1 and importlib.util.find_spec(f"{module}.{name}") is not None


def trespasses(source, package):
    for module, name in imports(source, package):
        if name and name.startswith("_"):
            yield f"{name} is private to {module}"
        elif room_of(module) == room_of(package) and package.count(".") > 1:
            continue
        elif module != room_of(module):
            yield f"{module} is inside {room_of(module)}"
        elif not offers(module, name):
            yield f"{module} does not offer {name}"


@pytest.mark.parametrize("folder", ["analysis", "app", "instruments", "procedures", "sim"])
def test_rooms_are_entered_by_their_doors(folder):
    found = []
    for path in (ROOT / folder).rglob("*.py"):
        file = path.relative_to(ROOT)
        package = ".".join(["diodelab", *file.parent.parts])
        found += [f"{file}: {text}" for text in trespasses(path.read_text("utf-8"), package)]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("source", "complaint"),
    [
        ("from ..views.numbers import duration", "is inside"),
        ("import diodelab.analysis.core.curve", "is inside"),
        ("from ..views import numbers", "does not offer"),
        ("from .report import _title", "is private"),
    ],
)
def test_a_trespass_is_noticed(source, complaint):
    (found,) = trespasses(source, "diodelab.app.export")
    assert complaint in found
