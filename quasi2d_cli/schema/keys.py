"""Groups of keys: pydantic models whose fields are kinds, or further groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ConfigDict

from quasi2d_cli.errors import Conflict as Conflict
from quasi2d_cli.schema.kinds import Kind


class Keys(BaseModel):
    """The base of a group of keys in a spec. Each field is a key, and other keys are refused.

    A key that holds a value is annotated with its `Kind`, and may have a default, as in `swing:
    Annotated[float, Number(0, 2, about="the tail's angle")] = 0.8`. A key that holds further keys
    has another subclass of `Keys` as its type, or a list of one with `Items`.
    """

    model_config = ConfigDict(extra="forbid", defer_build=True)


@dataclass(frozen=True)
class Items:
    """The annotation of a key that holds a list of groups: `Annotated[list[Mode], Items(40)]`.

    Attributes:
        most: The largest number of groups.
        instead: The kind of a value that may replace the list, such as a file's name.
        about: The key's description in the manual.
    """

    most: int = 10_000
    instead: Kind | None = None
    about: str = ""


@dataclass(frozen=True)
class Group:
    """A key that holds further keys, as `keys_of` describes it.

    Attributes:
        model: The class of the further keys.
        repeated: Whether the key holds a list of such groups.
        most, instead, about: Those of the list's `Items`.
    """

    model: type[Keys]
    repeated: bool = False
    most: int = Items.most
    instead: Kind | None = None
    about: str = ""

    def is_replaced(self, value: Any) -> bool:
        """Return whether the value is of the kind `instead`, and not a list of groups."""
        return self.instead is not None and not isinstance(value, list | tuple | Mapping)


@cache
def keys_of(model: type[Keys]) -> dict[str, Kind | Group]:
    """Return the kind or the group of each of a model's keys, by name."""
    keys: dict[str, Kind | Group] = {}
    for name, field in model.model_fields.items():
        kind = next((m for m in field.metadata if isinstance(m, Kind)), None)
        items = next((m for m in field.metadata if isinstance(m, Items)), Items())
        keys[name] = kind or _group(field.annotation, items)
    return keys


def _group(annotation: Any, items: Items) -> Group:
    """Return the group of the annotation `Model` or `list[Model]`, alone or first in a union."""
    if get_origin(annotation) is list:
        return Group(get_args(annotation)[0], True, **vars(items))
    return _group(get_args(annotation)[0], items) if get_args(annotation) else Group(annotation)
