"""A role on the bench, such as the light source, and the kinds of instrument that can fill it."""

import functools
import operator
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_origin

from pydantic import Field

from ..base import Section


class Role(Section):
    """The base of each role's settings.

    A subclass that has a key such as `kind: Literal["verasol"]` is a kind of instrument. To define
    it in its role's module is all that the schema needs.
    """

    if TYPE_CHECKING:
        kind: Any

    @classmethod
    def kinds(cls) -> list[type[Self]]:
        """The kinds below this class, in the order in which they are defined."""
        field = cls.model_fields.get("kind")
        is_a_kind = field is not None and get_origin(field.annotation) is Literal
        found = [cls] if is_a_kind else []
        for subclass in cls.__subclasses__():
            found += subclass.kinds()
        return found

    @classmethod
    def any_kind(cls) -> Any:
        """The type of a section that holds one of them, chosen by its `kind`.

        A type checker cannot follow this, and is shown the role's base class in its place.
        """
        union = functools.reduce(operator.or_, cls.kinds())
        return Annotated[union, Field(discriminator="kind")]
