"""WCON, the Tracker Commons' JSON, plain or zipped."""

import json
import re
from typing import Any

import numpy as np

from quasi2d_cli.centreline.tracked import POSITIONS, Clock, Tracked, Wanted, pick_track
from quasi2d_cli.centreline.units import size_of
from quasi2d_cli.errors import SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.decoding import decode
from quasi2d_cli.text.files import MOST_BYTES, ZIP, open_zip, reading
from quasi2d_cli.text.keys import Conflict

# Python's objects take up to 80 bytes for each value of the JSON.
_MOST_VALUES = 8_000_000


def read(text: str, name: str, wanted: Wanted) -> Tracked | None:
    # A table may have a line of JSON as its title.
    if not re.match(r'\s*\{\s*"', text) or not re.search(r'"(data|units)"\s*:\s*[\[{]', text):
        return None
    return _from_texts([text], name, wanted)


def read_zipped(data: bytes, name: str, wanted: Wanted) -> Tracked | None:
    """An archive's files are the chunks of one recording."""
    if not data.startswith(ZIP):
        return None
    archive = open_zip(data, name)
    members = [
        member
        for member in archive.infolist()
        if member.filename.endswith((".wcon", ".json")) and "__MACOSX" not in member.filename
    ]
    if sum(member.file_size for member in members) > MOST_BYTES:
        raise SpecError(f"{name}: unpacks to over {MOST_BYTES // 10**6} MB of text; split it")
    texts = [decode(archive.read(member), name) for member in members]
    return _from_texts(texts, name, wanted) if texts else None


def _from_texts(texts: list[str], name: str, wanted: Wanted) -> Tracked:
    if sum(text.count(",") + text.count("[") for text in texts) > _MOST_VALUES:
        raise SpecError(f"{name}: over the limit of {_MOST_VALUES:,} values; split it")
    if wanted.holds != POSITIONS:
        raise Conflict("holds", "is WCON, which holds positions; remove holds")
    with reading(name, "WCON, with units and data that have t, x and y"):
        chunks = [json.loads(text) for text in texts]
        units = chunks[0].get("units", {})
        if any(chunk.get("units", {}) != units for chunk in chunks):
            raise SpecError(f"{name}: its files have different units; give one of them")
        animals: dict[str, list[dict[str, Any]]] = {}
        for record in (record for chunk in chunks for record in _listed(chunk["data"])):
            animals.setdefault(str(record.get("id", 0)), []).append(record)
        frames = [sum(len(_listed(r["t"])) for r in records) for records in animals.values()]
        records = [*animals.values(), []][pick_track(wanted, list(animals), frames)]
        times = np.array([t for record in records for t in _listed(record["t"])], float)
        return Tracked.from_frames(
            "WCON",
            Clock.choose(wanted, times.reshape(len(times)), None, str(units.get("t", ""))),
            [frame for record in records for frame in _frames(record, units, name)],
            length_unit=str(units.get("x", "")),
            used={"track"},
        )


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _frames(record: dict[str, Any], units: dict[str, Any], name: str) -> list[Array]:
    """A record's frames, each head first and in the unit of x."""
    count = len(_listed(record["t"]))

    def each(key: str, default: Any) -> list[Any]:
        values = _listed(record.get(key, default))
        return values * count if len(values) == 1 else values

    def coordinates(axis: str) -> list[Array]:
        lines = record[axis]
        is_one = count == 1 and not any(isinstance(line, list) for line in _listed(lines))
        origins = np.nan_to_num(np.array(each(f"o{axis}", 0), float))
        scale, shift = (_in_units_of_x(units, key, name) for key in (axis, f"o{axis}"))
        return [
            scale * np.array(_listed(line), float) + shift * origin
            for line, origin in zip([lines] if is_one else lines, origins, strict=True)
        ]

    lines = zip(coordinates("x"), coordinates("y"), each("head", "?"), strict=True)
    return [
        np.column_stack([x, y]).reshape(len(x), 2)[:: -1 if str(head)[:1] in ("R", "r") else 1]
        for x, y, head in lines
    ]


def _in_units_of_x(units: dict[str, Any], key: str, name: str) -> float:
    if key not in units or units[key] == units.get("x"):
        return 1.0
    own, of_x = (size_of(str(units.get(k)), "m") for k in (key, "x"))
    if not own or not of_x:
        raise SpecError(f"{name}: x and {key} are in different units; convert one of them")
    return own / of_x
