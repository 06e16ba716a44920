"""Groups of keys: pydantic models whose fields are kinds, or further groups."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ConfigDict

from quasi2d_cli.errors import Conflict as Conflict
from quasi2d_cli.schema.kinds import Kind


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


@dataclass(frozen=True)
class Items:
    """Said of a list of groups: its limit, and what may stand `instead` of it, such as a file."""

    most: int = 10_000
    instead: Kind | None = None
    about: str = ""


@dataclass(frozen=True)
class Group:
    """A key that holds a mapping, or a list of them. The last three are its `Items`."""

    model: type[Keys]
    repeated: bool = False
    most: int = Items.most
    instead: Kind | None = None
    about: str = ""

    def is_replaced(self, value: Any) -> bool:
        """Whether this value is what stands instead of the list."""
        return self.instead is not None and not isinstance(value, list | tuple | Mapping)


@cache
def keys_of(model: type[Keys]) -> dict[str, Kind | Group]:
    """What each of a model's keys holds."""
    return {
        name: next((m for m in field.metadata if isinstance(m, Kind)), None)
        or _group(
            field.annotation, next((m for m in field.metadata if isinstance(m, Items)), Items())
        )
        for name, field in model.model_fields.items()
    }


def _group(annotation: Any, items: Items) -> Group:
    """Of `Model` or `list[Model]`, alone or first in a union."""
    if get_origin(annotation) is list:
        return Group(get_args(annotation)[0], True, **vars(items))
    return _group(get_args(annotation)[0], items) if get_args(annotation) else Group(annotation)
