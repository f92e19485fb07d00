"""SCPI syntax: headers in long and short form, compound lines, and typed parameters."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

T = TypeVar("T")

_MESSAGES = {
    -102: "Syntax error",
    -104: "Data type error",
    -108: "Parameter not allowed",
    -109: "Missing parameter",
    -113: "Undefined header",
    -141: "Invalid character data",
    -151: "Invalid string data",
    -211: "Trigger ignored",
    -221: "Settings conflict",
    -222: "Parameter data out of range",
    -223: "Too much data",
    -230: "Data corrupt or stale",
    -350: "Queue overflow",
    -363: "Input buffer overrun",
    -410: "Query INTERRUPTED",
    -420: "Query UNTERMINATED",
    701: "ASCII only with RS-232",
    800: "Illegal with storage active",
    802: "OUTPUT blocked by output enable",
    803: "Not permitted with OUTPUT off",
    810: "OUTPUT blocked by Over-Temp",
    822: "Too small for sense range",
    823: "Invalid with source read-back on",
    824: "Cannot exceed compliance range",
    825: "Invalid with auto-ohms on",
    826: "Attempt to exceed power limit",
}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_COMMAND = re.compile(r"(:?\*[A-Za-z]+|:?[A-Za-z]\w*(?::[A-Za-z]\w*)*)(\?)?(?:\s+(.*))?", re.DOTALL)
_PATTERN_WORD = re.compile(r"(\[?):?(\*?[A-Za-z]+\d?)(\[1\])?")
ROUNDING = 1e-9
"""A value right at a limit must not be refused for its last digit."""


class ScpiError(Exception):
    """An entry for the error queue."""

    def __init__(self, code: int) -> None:
        super().__init__(f'{code},"{_MESSAGES[code]}"')
        self.code = code


class Command(NamedTuple):
    """One command of a line, with its header spelled out from the root."""

    words: tuple[str, ...]
    query: bool
    arguments: list[str]


def parse_line(line: str) -> Iterator[Command]:
    """The commands of a line in turn, so that those before a bad one still run."""
    path: tuple[str, ...] = ()
    for text in _split_outside_quotes(line, ";"):
        if not text:
            continue
        match = _COMMAND.fullmatch(text)
        if match is None:
            starts_like_a_header = text[0] in ":*" or text[0].isalpha()
            raise ScpiError(-113 if starts_like_a_header else -102)
        header, query, rest = match.groups()
        words = tuple(header.lstrip(":").upper().split(":"))
        if "*" not in header:  # QCoDeS sends :*RST
            if not header.startswith(":"):  # it carries on from the command before
                words = path + words
            path = words[:-1]
        arguments = _split_outside_quotes(rest, ",") if rest else []
        yield Command(words, bool(query), arguments)


def _split_outside_quotes(text: str, separator: str) -> list[str]:
    parts, start, quote = [], 0, ""
    for position, character in enumerate(text):
        if quote:
            quote = "" if character == quote else quote
        elif character in "\"'":
            quote = character
        elif character == separator:
            parts.append(text[start:position].strip())
            start = position + 1
    return [*parts, text[start:].strip()]


def short_form(mnemonic: str) -> str:
    """VOLT for VOLTage."""
    return "".join(character for character in mnemonic if not character.islower())


@dataclass
class HeaderTree(Generic[T]):
    """Finds what a header stands for. Patterns are written as in a manual: `:OUTPut[1][:STATe]`."""

    entry: T | None = None
    children: dict[str, "HeaderTree[T]"] = field(default_factory=dict)

    def add(self, pattern: str, entry: T) -> None:
        """Enter a header under every spelling: with and without each of its optional words."""
        choices = []
        for bracket, mnemonic, suffix in _PATTERN_WORD.findall(pattern):
            word = (mnemonic, bool(suffix))
            choices.append([word, None] if bracket else [word])
        for spelling in itertools.product(*choices):
            tree = self
            for word in spelling:
                if word is not None:
                    tree = tree.branch(*word)
            tree.entry = entry

    def branch(self, mnemonic: str, may_end_in_1: bool) -> "HeaderTree[T]":
        """The tree below a word, which its long and short forms share. It is made if need be."""
        child = self.children.get(mnemonic.upper(), HeaderTree())
        for form in (mnemonic.upper(), short_form(mnemonic)):
            self.children[form] = child
            if may_end_in_1:
                self.children[form + "1"] = child
        return child

    def find(self, words: tuple[str, ...]) -> T:
        tree = self
        for word in words:
            if word not in tree.children:
                raise ScpiError(-113)
            tree = tree.children[word]
        if tree.entry is None:
            raise ScpiError(-113)
        return tree.entry


def single(arguments: list[str]) -> str:
    """The only argument."""
    if len(arguments) != 1:
        raise ScpiError(-108 if arguments else -109)
    return arguments[0]


def keyword(text: str, *mnemonics: str) -> str:
    """The short form of the mnemonic that `text` spells."""
    for mnemonic in mnemonics:
        if text.upper() in (mnemonic.upper(), short_form(mnemonic)):
            return short_form(mnemonic)
    raise ScpiError(-141 if text[:1].isalpha() else -104)


def number(text: str, low: float, high: float, default: float | None = None) -> float:
    """A number within its limits, or one of MINimum, MAXimum and DEFault."""
    if not _NUMBER.fullmatch(text):
        names = {"MIN": low, "MAX": high, "DEF": low if default is None else default}
        return names[keyword(text, "MINimum", "MAXimum", "DEFault")]
    value = float(text)
    if not low - ROUNDING * abs(low) <= value <= high + ROUNDING * abs(high):
        raise ScpiError(-222)
    return value


def quoted(text: str) -> str:
    """The content of a string parameter."""
    if len(text) < 2 or text[0] not in "\"'" or text[-1] != text[0]:
        raise ScpiError(-104)
    return text[1:-1]


@dataclass(frozen=True)
class Switch:
    """An ON or OFF setting."""

    default: bool

    def parse(self, arguments: list[str]) -> Any:
        text = single(arguments)
        if _NUMBER.fullmatch(text):
            return round(float(text)) != 0
        return keyword(text, "ON", "OFF") == "ON"

    def format(self, value: Any) -> str:
        return str(int(value))


@dataclass(frozen=True)
class Number:
    """A numeric setting; the format "d" makes it a whole number."""

    default: float
    low: float
    high: float
    reply_format: str = ".6E"

    def parse(self, arguments: list[str]) -> Any:
        value = number(single(arguments), self.low, self.high, self.default)
        return round(value) if self.reply_format == "d" else value

    def format(self, value: Any) -> str:
        return format(value, self.reply_format)


class Choice:
    """A setting that is one of some mnemonics; the first is the default."""

    def __init__(self, *mnemonics: str) -> None:
        self.mnemonics, self.default = mnemonics, short_form(mnemonics[0])

    def parse(self, arguments: list[str]) -> Any:
        return keyword(single(arguments), *self.mnemonics)

    def format(self, value: Any) -> str:
        return value


class Choices:
    """A setting that is any of some mnemonics, always reported in their own order."""

    def __init__(self, default: tuple[str, ...], *mnemonics: str) -> None:
        self.default, self.mnemonics = default, mnemonics

    def parse(self, arguments: list[str]) -> Any:
        if not arguments:
            raise ScpiError(-109)
        given = {keyword(text, *self.mnemonics) for text in arguments} - {"NONE"}
        return tuple(name for name in map(short_form, self.mnemonics) if name in given)

    def format(self, value: Any) -> str:
        return ",".join(value) or "NONE"


SettingType = Switch | Number | Choice | Choices
