"""Reading a config, with messages that give the line, the key, the reason and a likely cure."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from ...analysis.core import decode_text
from .base import KeyProblem, nearest
from .root import Config
from .yaml_text import YamlError, parse_yaml

KeyPath = tuple[str | int, ...]
_BUNDLED = Path(__file__).parents[2] / "configs"
_LARGEST_BYTES = 200_000
_PROBLEMS_SHOWN = 10


class ConfigError(ValueError):
    """A config cannot be used. The message has one line for each problem."""


def bundled_configs() -> dict[str, Path]:
    """The configs that come with diodelab, by name."""
    return {path.stem: path for path in sorted(_BUNDLED.glob("*.yaml"))}


def load_config(source: str | os.PathLike[str]) -> Config:
    """The config in a YAML file, or the bundled one of that name. Raises ConfigError."""
    path, bundled = Path(source), bundled_configs()
    try:
        if not path.is_file() and str(source) in bundled:
            path = bundled[str(source)]
        if not path.exists():
            hint = nearest(str(source), bundled)
            raise ConfigError(f"{source}: no such file, and no bundled config either; {hint}")
        with path.open("rb") as file:
            data = file.read(_LARGEST_BYTES + 1)
    except OSError as error:
        raise ConfigError(f"{source}: cannot be read: {error.strerror}") from None
    if len(data) > _LARGEST_BYTES:
        raise ConfigError(
            f"{source}: is larger than {_LARGEST_BYTES // 1000} kB, too large for a config"
        )
    try:
        # Word processors and web pages turn spaces into no-break ones.
        document, lines = parse_yaml(decode_text(data)[0].replace("\xa0", " "))
    except YamlError as error:
        raise ConfigError(f"{source}: {error}") from None
    return validate_config(document, str(source), lines)


def validate_config(document: Any, source: str, lines: dict[KeyPath, int] | None = None) -> Config:
    """A config from its plain form. Raises ConfigError."""
    if not isinstance(document, dict):
        raise ConfigError(
            f"{source}: is not a config: it needs the sections device, bench and steps"
        )
    try:
        return Config.model_validate(document)
    except ValidationError as error:
        problems = [_describe(details, document) for details in error.errors()]
    messages = [_located(source, path, reason, lines or {}) for path, reason in problems]
    raise ConfigError("\n".join(list(dict.fromkeys(messages))[:_PROBLEMS_SHOWN]))


def with_links(
    config: Config,
    links: Mapping[tuple[str, ...], Mapping[str, Any]],
    library: str | None,
    source: str,
) -> Config:
    """The config with other link settings, by path in `bench`, and VISA library. Raises ConfigError."""
    document = config.model_dump(mode="json")
    document["bench"]["visa_library"] = library
    for path, link in links.items():
        part = document["bench"]
        for key in path:
            part = part[key]
        part.update(link)
    return validate_config(document, source)


def key_name(path: KeyPath) -> str:
    """steps[1].series.suns"""
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path)[1:]


def _located(source: str, path: KeyPath, reason: str, lines: dict[KeyPath, int]) -> str:
    line = next((lines[path[:end]] for end in range(len(path), 0, -1) if path[:end] in lines), None)
    return f"{source}{f', line {line}' if line else ''}: {key_name(path) or 'config'}: {reason}"


def _describe(details: Any, document: Any) -> tuple[KeyPath, str]:
    path, kind = _without_tags(details["loc"], document), details["type"]
    context, given = details.get("ctx", {}), details["input"]
    cause = context.get("error")
    if isinstance(cause, ValueError):
        return (*path, *(cause.path if isinstance(cause, KeyProblem) else ())), str(cause)
    if kind == "missing":
        return path, "is missing"
    if kind == "union_tag_not_found":
        return (*path, "kind"), "is missing"
    if kind in ("union_tag_invalid", "literal_error"):
        tagged = kind == "union_tag_invalid"
        given = context["tag"] if tagged else given
        choices = re.findall(r"[\w-]+", context["expected_tags" if tagged else "expected"])
        choices = [choice for choice in choices if choice != "or"]
        numbers = all(choice.isdigit() for choice in choices)
        hint = f"choose from {', '.join(choices)}" if numbers else nearest(str(given), choices)
        return (*path, *(["kind"] if tagged else [])), f"'{given}' is not valid; {hint}"
    if given is None:
        return path, "has no value"
    if kind in ("model_type", "dict_type", "model_attributes_type"):
        return path, "must hold keys and values, indented below it"
    if kind == "list_type":
        return path, "must be a list, such as [a, b], or lines that start with '- '"
    shown = f", not '{given}'" if isinstance(given, str | int | float) else ""
    if kind in ("float_parsing", "float_type"):
        if re.match("[−–—]", str(given)):
            return path, f"must start with a plain minus sign, -{shown}"
        comma = re.fullmatch(r"[+-]?\d+,\d+", str(given))
        return path, f"must be a plain number{' with a decimal point' if comma else ''}{shown}"
    reason = details["msg"].replace("Input should", "must").replace(" after validation", "")
    split = kind == "greater_than" and given == "0" and isinstance(path[-1], int)
    hint = "; write numbers with a decimal point, not a comma" * split
    return path, reason.partition(", unable")[0] + shown + hint


def _without_tags(location: KeyPath, document: Any) -> KeyPath:
    """Pydantic puts a section's `kind` into the path as if it were a key."""
    path = []
    node: Any = document
    for index, part in enumerate(location):
        is_tag = isinstance(node, dict) and node.get("kind") == part
        if is_tag and (part not in node or location[index + 1 : index + 2] == (part,)):
            continue
        path.append(part)
        try:
            node = node[part]
        except (KeyError, IndexError, TypeError):
            node = {}
    return tuple(path)
