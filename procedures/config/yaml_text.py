"""YAML to plain lists, mappings and text, with the line of every key.

Only the syntax is taken from PyYAML. Its typing would read `1e-3` as text, `007` as 7 and `no` as
False, would let the last of two equal keys win, and would expand aliases without limit.
"""

from typing import Any

import yaml

from .base import Bare, KeyPath

# Far beyond any real config. They stop aliases that multiply, or that refer to themselves.
_MOST_VALUES = 50_000
_DEEPEST = 30
_NOTHING = ("", "~", "null", "Null", "NULL")
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map")}


class YamlError(ValueError):
    """The text is not YAML that a config may be."""


def parse_yaml(text: str) -> tuple[Any, dict[KeyPath, int]]:
    """The document, and the line number for each path in it."""
    try:
        node = yaml.compose(text, yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        hint = " (indent with spaces, not tabs)" if "'\\t'" in str(error.problem) else ""
        context = f" {error.context}" if error.context else ""
        raise YamlError(f"{line}not valid YAML: {error.problem}{context}{hint}") from None
    except yaml.YAMLError:
        raise YamlError("not a text file: it holds control characters") from None
    except RecursionError:
        raise YamlError(f"is nested more than {_DEEPEST} levels deep") from None
    if node is None:
        return None, {}
    builder = _Builder()
    return builder.build(node, path=(), depth=0), builder.lines


class _Builder:
    def __init__(self) -> None:
        self.lines: dict[KeyPath, int] = {}
        self._values = 0

    def build(self, node: yaml.Node, path: KeyPath, depth: int) -> Any:
        line = node.start_mark.line + 1
        self._values += 1
        if self._values > _MOST_VALUES:
            raise YamlError(
                f"holds more than {_MOST_VALUES:,} values once its aliases are expanded"
            )
        if depth > _DEEPEST:
            raise YamlError(f"line {line}: is nested more than {_DEEPEST} levels deep")
        if node.tag not in _PLAIN_TAGS:
            raise YamlError(f"line {line}: tags such as '{node.tag}' are not allowed")
        self.lines.setdefault(path, line)
        if isinstance(node, yaml.SequenceNode):
            return [self.build(item, (*path, i), depth + 1) for i, item in enumerate(node.value)]
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, path, depth)
        is_quoted = isinstance(node, yaml.ScalarNode) and bool(node.style)
        if is_quoted:
            return node.value
        return None if node.value in _NOTHING else Bare(node.value)

    def _mapping(self, node: yaml.MappingNode, path: KeyPath, depth: int) -> dict[str, Any]:
        own, merged = {}, {}
        for key_node, value_node in node.value:
            key, line = key_node.value, key_node.start_mark.line + 1
            if not isinstance(key, str):
                raise YamlError(f"line {line}: a key must be a word; quote text that holds braces")
            if key in own:
                raise YamlError(f"line {line}: '{key}' is given twice")
            if key != "<<":
                self.lines[(*path, key)] = line
                own[key] = self.build(value_node, (*path, key), depth + 1)
                continue
            sources = self.build(value_node, path, depth + 1)
            if not isinstance(sources, list):
                sources = [sources]
            for source in sources:
                if not isinstance(source, dict):
                    raise YamlError(f"line {line}: only a mapping can be merged")
                merged = source | merged
        return merged | own
