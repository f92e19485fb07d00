"""The public interface as a set of lines, one for each thing that a user may rely on.

After a release, `python testbed/interface.py` adds what is new to `tests/public_interface.txt`.
"""

import csv
import dataclasses
import importlib
import inspect
import json
import re
import sys
import tempfile
import typing
from pathlib import Path

import typer
from pydantic import BaseModel
from pymeasure.experiment import Parameter
from typer.testing import CliRunner

from diodelab.analysis import analyze_curves
from diodelab.app import Run, main
from diodelab.procedures import load_config

from cells import OS_DARK, OS_GRID, OS_LIT, at_temperature, curve, ksh_series, os_series, series

TESTS = Path(__file__).resolve().parents[1] / "tests"
FROZEN = TESTS / "public_interface.txt"
FOLDERS = ("analysis", "app", "instruments", "procedures")  # the simulator has no public names
REQUIRES = " requires "
CLI = sys.modules[main.__module__].cli


def frozen():
    return set(FROZEN.read_text(encoding="utf-8").splitlines())


def current():
    return {*python_names(), *commands(), *config_keys(), *outputs()}


def broken(before, now):
    """What is lost, and what has become required of those who use something that was there."""
    lost = [f"lost: {line}" for line in before - now if REQUIRES not in line]
    demands = [line for line in now - before if REQUIRES in line]
    return sorted(lost + [f"new: {line}" for line in demands if line.split(REQUIRES)[0] in before])


def python_names():
    for folder in FOLDERS:
        module = importlib.import_module(f"diodelab.{folder}")
        for name in module.__all__:
            yield from _described(f"{folder}.{name}", getattr(module, name))


def _described(name, thing):
    yield name
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _signature(name, thing)
    elif isinstance(thing, Parameter):
        yield f"{name} is the parameter {thing.name!r} = {thing.default!r}"
    elif inspect.isclass(thing):
        yield from _class(name, thing)


def _signature(name, function):
    parameters = inspect.signature(function).parameters.values()
    for position, parameter in enumerate(each for each in parameters if each.name != "self"):
        kind = parameter.kind
        if kind in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD):
            yield f"{name} takes {kind.description} arguments"
            continue
        if parameter.name.startswith("_"):
            continue
        if kind != parameter.KEYWORD_ONLY:
            yield f"{name}({parameter.name}) at position {position}"
        if kind != parameter.POSITIONAL_ONLY:
            yield f"{name}({parameter.name}) by keyword"
        if parameter.default is parameter.empty:
            yield f"{name}{REQUIRES}{parameter.name}"
        else:
            yield f"{name}({parameter.name}) = {_default(parameter.default)}"


def _default(value):
    """As text that is the same in every process, and wherever the value's class is kept."""
    if inspect.isfunction(value) or inspect.isclass(value):
        return value.__name__
    return re.sub(r"<[\w.]+\.(\w+) object at \w+>", r"\1()", repr(value))


def _class(name, cls):
    ours = [base for base in cls.__mro__ if base.__module__.startswith("diodelab")]
    for base in cls.__mro__[1:]:
        if issubclass(base, Exception) or base.__name__ in ("Procedure", "tuple"):
            yield f"{name} is a {base.__name__}"
    if not getattr(cls, "_is_protocol", False):
        constructor = cls.__new__ if issubclass(cls, tuple) else cls.__init__
        if inspect.isfunction(constructor):
            yield from _signature(name, cls)
    for member in {member for base in ours for member in _members(base)}:
        if not member.startswith("_"):
            yield from _described(f"{name}.{member}", getattr(cls, member, None))
    for column in getattr(cls, "DATA_COLUMNS", []):
        yield f"{name} has the column {column}"


def _members(cls):
    """What the class itself defines or declares, and what its constructor sets."""
    yield from vars(cls)
    yield from inspect.get_annotations(cls)
    constructor = vars(cls).get("__init__")
    if constructor and not dataclasses.is_dataclass(cls):
        yield from re.findall(r"self\.(\w+)(?=[^=\n(]* = )", inspect.getsource(constructor))


def commands():
    for name, command in typer.main.get_command(CLI).commands.items():
        owner = f"diodelab {name}"
        yield owner
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        for parameter in command.params:
            if parameter in arguments:
                spellings = [f"argument {arguments.index(parameter) + 1}"]
            else:
                spellings = parameter.opts
            for spelling in spellings:
                if parameter.required:
                    yield f"{owner}{REQUIRES}{spelling}"
                else:
                    yield f"{owner} {spelling} = {parameter.default!r}"
                yield f"{owner} {spelling}"


def config_keys():
    yield from _section("config", type(load_config("thin-film")), ())


def _section(path, annotation, parents):
    """Every key under this one, and every word that a key accepts. Loops are entered once."""
    if typing.get_origin(annotation) is typing.Literal:
        for word in typing.get_args(annotation):
            yield f"{path}: {word}"
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        if annotation not in parents:
            annotation.model_rebuild()
            yield from _fields(path, annotation, (*parents, annotation))
    else:
        for part in typing.get_args(annotation):
            yield from _section(path, part, parents)


def _fields(path, model, parents):
    fields = dict(model.model_fields)
    owners = [path]
    if "kind" in fields:
        owners = [f"{path}[{kind}]" for kind in typing.get_args(fields.pop("kind").annotation)]
    for owner in owners:
        yield owner
        for key, field in fields.items():
            yield f"{owner}.{key}"
            if field.is_required():
                yield f"{owner}{REQUIRES}{key}"
            elif isinstance(field.default, bool | int | float | str):
                yield f"{owner}.{key} = {field.default!r}"
            yield from _section(f"{owner}.{key}", field.annotation, parents)


def outputs():
    """The keys and columns of a run's outputs, and of series on which every method applies."""
    with tempfile.TemporaryDirectory() as out:
        inputs = [str(TESTS / "samples" / "format-1"), str(Path(out, "no such file"))]
        CliRunner().invoke(CLI, ["analyze", *inputs, "--out", out], catch_exceptions=False)
        yield from _keys("results.json", json.loads(Path(out, "results.json").read_bytes()))
        with Path(out, "summary.csv").open(encoding="utf-8-sig", newline="") as file:
            yield from (f"summary.csv: {column}" for column in next(csv.reader(file)))
    thin_film = [curve(OS_DARK, OS_GRID, noise_A=1e-8), *os_series()]
    temperatures = [
        curve(at_temperature(cell, kelvin, 1.1), OS_GRID, noise_A=1e-8)
        for kelvin in (280, 290, 300, 310)
        for cell in (OS_DARK, OS_LIT)
    ]
    for analysis in (
        analyze_curves(thin_film, series=True),
        analyze_curves(ksh_series(noise_A=1e-6), series=True, methods=["slopes", "multi-light"]),
        analyze_curves(series(noise_A=3e-7), series=True, methods=["converted-dark"]),
        analyze_curves(temperatures, series=True, methods=["one-diode", "arrhenius"]),
    ):
        yield from _keys("results.json", analysis.to_dict())
        run = Run(Path(), analysis)
        yield from (f"app.Run.points: {column}" for column in run.points)
        yield from (f"app.Run.results: {column}" for column in run.results)


def _keys(path, node):
    if isinstance(node, list):
        for item in node:
            is_result = path == "results.json.results"
            yield from _keys(f"{path}[{item['method']}]" if is_result else path, item)
    elif isinstance(node, dict):
        for key, value in node.items():
            yield f"{path}.{key}"
            if key != "limits":  # which values are mere limits depends on the data
                yield from _keys(f"{path}.{key}", value)


if __name__ == "__main__":
    before, now = frozen(), current()
    if problems := broken(before, now):
        sys.exit("\n".join(problems))
    FROZEN.write_text("".join(f"{line}\n" for line in sorted(now)), encoding="utf-8")
