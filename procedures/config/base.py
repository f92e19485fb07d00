"""What all sections of a config share."""

import difflib
import math
import unicodedata
from collections.abc import Callable, Iterable
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WrapValidator,
    model_validator,
)

from ...analysis.core import MOST_UNCERTAIN_K, parse_share, parse_temperature

KeyPath = tuple[str | int, ...]
"""Where a value stands in a config: ("steps", 1, "series", "suns")."""


class Bare(str):
    """Unquoted YAML text. The schema decides what it is, so `1e-3` is a number and `007` a name."""


class KeyProblem(ValueError):
    """A fault at a key below the section that is being checked."""

    def __init__(self, path: Iterable[str | int], reason: str) -> None:
        super().__init__(reason)
        self.path = tuple(path)


def key_name(path: KeyPath) -> str:
    """A path as messages show it: steps[1].series.suns"""
    parts = [f"[{part}]" if isinstance(part, int) else f".{part}" for part in path]
    return "".join(parts).removeprefix(".")


def nearest(word: str, choices: Iterable[str]) -> str:
    """A hint at the nearest valid spelling, or else at all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    word = word.lower()
    near = [choice for choice in by_lower_case if choice.startswith(word + "_")]
    near += difflib.get_close_matches(word, by_lower_case, 1)
    if near:
        return f"did you mean '{by_lower_case[near[0]]}'?"
    return f"choose from {', '.join(by_lower_case.values())}"


class Section(BaseModel):
    """A mapping in which unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, dict):
            return data
        for key in data:
            if str(key).isdigit():  # in {a: 0,5}, YAML takes the 5 for another key
                raise KeyProblem(
                    [key], "unknown key; write numbers with a decimal point, not a comma"
                )
            if key not in cls.model_fields:
                raise KeyProblem([key], f"unknown key; {nearest(str(key), cls.model_fields)}")
        return data

    def auto_keys(self) -> list[str]:
        """The keys whose number is still to be chosen, from a look at the cell."""
        return [key for key, value in self if is_auto(value)]


def is_auto(value: object) -> bool:
    """`auto` is held as nan, which no config can state and no instrument is ever sent."""
    return isinstance(value, float) and math.isnan(value)


def _number_or_auto(written: Any, as_number: Callable[[Any], float]) -> float:
    if isinstance(written, str) and written.strip().lower() == "auto":
        return math.nan
    return as_number(written)


def free_form(value: Any) -> Any:
    """Types for values that have no schema: unquoted numbers and truth values become such."""
    if isinstance(value, dict):
        return {str(key): free_form(item) for key, item in value.items()}
    if isinstance(value, list):
        return [free_form(item) for item in value]
    if not isinstance(value, Bare):
        return value
    for convert in (int, float):
        try:
            number = convert(value)
            if math.isfinite(number):
                return number
        except (ValueError, OverflowError):
            continue
    return {"true": True, "false": False}.get(value.lower(), str(value))


def _one_line(text: str) -> str:
    has_control_character = any(unicodedata.category(character) == "Cc" for character in text)
    if has_control_character or not text.strip():
        raise ValueError("must be one line of text")
    return str.strip(text)  # a plain str, even from a Bare


def _command(text: str) -> str:
    if not text.isascii():
        raise ValueError("an instrument command must be plain ASCII")
    return text


def _number_even_if_quoted(value: Any) -> Any:
    return free_form(Bare(value) if isinstance(value, str) else value)


_READ_AUTO = WrapValidator(_number_or_auto)
_WRITE_AUTO = PlainSerializer(lambda value: "auto" if is_auto(value) else value)
NumberOrAuto = Annotated[float, _READ_AUTO, _WRITE_AUTO]
PositiveOrAuto = Annotated[float, Field(gt=0), _READ_AUTO, _WRITE_AUTO]
NotPositiveOrAuto = Annotated[float, Field(le=0), _READ_AUTO, _WRITE_AUTO]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Seconds = Annotated[float, Field(ge=0, le=1e7)]
Text = Annotated[str, Field(max_length=200), AfterValidator(_one_line)]
Command = Annotated[Text, AfterValidator(_command)]
FreeForm = Annotated[dict[str, Any], BeforeValidator(free_form)]
AsNumber = BeforeValidator(_number_even_if_quoted)
"""For a Literal of numbers, which by itself takes no text."""
Temperature = Annotated[
    float,
    BeforeValidator(lambda written: parse_temperature(str(written))),
    PlainSerializer(lambda kelvin: f"{kelvin!r}K"),
]
"""Written as 25C or 298.15K, and held in kelvin."""
Share = Annotated[
    float,
    BeforeValidator(lambda written: parse_share(str(written))),
    PlainSerializer(lambda share: f"{100 * share:.12g}%"),
]
"""A relative standard uncertainty, written as 1.5% or 0.015, and held as a fraction."""
Kelvins = Annotated[float, Field(ge=0, le=MOST_UNCERTAIN_K)]
"""The standard uncertainty of a temperature."""
