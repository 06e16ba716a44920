"""The spec's JSON Schema, for editors. It lists the canonical spellings."""

from typing import Any

from quasi2d_cli.results import ZIP
from quasi2d_cli.schema.keys import Group, Keys, keys_of
from quasi2d_cli.spec.axes import COUNT, SCALE
from quasi2d_cli.spec.document import FIT
from quasi2d_cli.spec.figure import Figure
from quasi2d_cli.spec.fit import Fit
from quasi2d_cli.spec.loading import TITLE
from quasi2d_cli.spec.study_builder import SWIMMER
from quasi2d_cli.swimmers import SWIMMERS


def _mapping(properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "additionalProperties": False}


def _properties(model: type[Keys]) -> dict[str, Any]:
    properties = {}
    for key, holds in keys_of(model).items():
        if isinstance(holds, Group):
            inner = _mapping(_properties(holds.model))
            own = {"type": "array", "items": inner} if holds.repeated else inner
            properties[key] = {"anyOf": [own, holds.instead.schema()]} if holds.instead else own
        else:
            field = model.model_fields[key]
            has_default = not field.is_required() and field.default not in (None, float("inf"))
            properties[key] = holds.schema() | ({"default": field.default} if has_default else {})
    return properties


def spec_schema() -> dict[str, Any]:
    """Return the schema. It requires no key, since a sweep, study or `physical:` may supply any."""
    variants: dict[str, list[Any]] = {}
    for swimmer in SWIMMERS.values():
        for key, schema in _properties(swimmer).items():
            if schema not in variants.setdefault(key, []):
                variants[key].append(schema)
    scalar = {"type": ["number", "string", "boolean"]}
    span = _mapping(
        {"from": scalar, "to": scalar, "count": COUNT.schema(), "scale": SCALE.schema()}
    )
    values = {"anyOf": [scalar, {"type": "array", "items": scalar}, span]}
    keys = {
        "swimmer": SWIMMER.schema(),
        **{
            key: found[0] if len(found) == 1 else {"anyOf": found}
            for key, found in variants.items()
        },
        "sweep": {
            "description": "a grid: each key's values, with the axes in this order",
            "type": "object",
            "properties": {ZIP: {"type": "object", "additionalProperties": values}},
            "additionalProperties": values,
        },
    }
    whole = {
        "title": TITLE.schema(),
        "figure": _mapping(_properties(Figure)),
        FIT: _mapping(_properties(Fit)),
        "studies": {"type": "object", "additionalProperties": _mapping(keys)},
        "embedded": {"type": "object", "additionalProperties": {"type": "string"}},
    }
    header = {"$schema": "https://json-schema.org/draft/2020-12/schema", "title": "quasi2d spec"}
    return header | _mapping(keys | whole)
