"""Groups of keys: pydantic models whose fields are kinds, or further groups."""

from dataclasses import dataclass
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel, ConfigDict

from quasi2d_cli.text.kinds import Kind


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Conflict(Exception):
    """Values that are each valid but do not go together. `key` is the dotted one to change."""

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message


@dataclass(frozen=True)
class Group:
    """A key that holds a mapping, or a list of them."""

    model: type[Keys]
    repeated: bool = False


@cache
def keys_of(model: type[Keys]) -> dict[str, Kind | Group]:
    """What each of a model's keys holds."""
    return {
        name: next((m for m in field.metadata if isinstance(m, Kind)), None)
        or _group(field.annotation)
        for name, field in model.model_fields.items()
    }


def _group(annotation: Any) -> Group:
    if get_origin(annotation) is list:
        return Group(get_args(annotation)[0], repeated=True)
    return Group(get_args(annotation)[0] if get_args(annotation) else annotation)
