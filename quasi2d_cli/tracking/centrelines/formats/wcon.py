"""WCON, the Tracker Commons' JSON, plain or zipped."""

import json
import re
from typing import Any

import numpy as np

from quasi2d_cli.errors import Conflict, SpecError
from quasi2d_cli.inputs.decoding import decode
from quasi2d_cli.inputs.files import MOST_BYTES, ZIP, open_zip, refusing_damage
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.labels import listing
from quasi2d_cli.tracking.centrelines.tracked import (
    POSITIONS,
    Clock,
    ReadOptions,
    Tracked,
    pick_track,
)
from quasi2d_cli.tracking.centrelines.units import size_of

# Python's objects take up to 80 bytes for each value of the JSON.
_MOST_VALUES = 8_000_000


def read(text: str, name: str, options: ReadOptions) -> Tracked | None:
    # A table may have a line of JSON as its title.
    if not re.match(r'\s*\{\s*"', text) or not re.search(r'"(data|units)"\s*:\s*[\[{]', text):
        return None
    return _from_texts({name: text}, name, options)


def read_zipped(data: bytes, name: str, options: ReadOptions) -> Tracked | None:
    """Read a zip archive whose files are the chunks of one recording. Return None for others."""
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
    texts = {member.filename: decode(archive.read(member), name) for member in members}
    return _from_texts(texts, name, options) if texts else None


def _from_texts(texts: dict[str, str], name: str, options: ReadOptions) -> Tracked:
    """Read the chunks of one recording, given each one's text by its file's name."""
    if sum(text.count(",") + text.count("[") for text in texts.values()) > _MOST_VALUES:
        raise SpecError(f"{name}: over the limit of {_MOST_VALUES:,} values; split it")
    if options.holds != POSITIONS:
        raise Conflict("holds", "is WCON, which holds positions; remove holds")
    with refusing_damage(name, "WCON, with units and data that have t, x and y"):
        chunks = [json.loads(text) for text in texts.values()]
        units = chunks[0].get("units", {})
        if any(chunk.get("units", {}) != units for chunk in chunks):
            raise SpecError(f"{name}: its files have different units; give one of them")
        animals: dict[str, list[dict[str, Any]]] = {}
        for record in (record for chunk in chunks for record in _as_list(chunk["data"])):
            animals.setdefault(str(record.get("id", 0)), []).append(record)
        frames = [sum(len(_as_list(r["t"])) for r in records) for records in animals.values()]
        records = [*animals.values(), []][pick_track(options, list(animals), frames)]
        times = np.array([t for record in records for t in _as_list(record["t"])], float)
        # A time that is a pure number counts frames.
        time_unit = "frames" if str(units.get("t")) == "1" else str(units.get("t", ""))
        return Tracked.from_frames(
            "WCON",
            Clock.choose(options, times.reshape(len(times)), None, time_unit),
            [frame for record in records for frame in _frames(record, units, name)],
            length_unit=str(units.get("x", "")),
            used={"track"},
            notes=_missing_chunks(dict(zip(texts, chunks, strict=True))),
        )


def _missing_chunks(chunks: dict[str, Any]) -> list[str]:
    """Return a note if these chunks, by their files' names, link to others that were not given."""
    links = {n: c["files"] for n, c in chunks.items() if isinstance(c.get("files"), dict)}
    # Older files call their own part of the name `this`, and newer ones `current`.
    given = {str(own[key]) for own in links.values() for key in ("current", "this") if key in own}
    given |= {name.rpartition("/")[2] for name in chunks}
    linked = (
        n for own in links.values() for key in ("prev", "next") for n in _as_list(own.get(key))
    )
    missing = [str(name) for name in linked if name and str(name) not in given]
    note = (
        "it is only part of a recording: files.prev or files.next names "
        f"{listing(dict.fromkeys(missing))}, which was not read; to use the whole recording, put "
        "all its files in one zip archive and give that as stroke.centreline"
    )
    return [note] if missing else []


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _frames(record: dict[str, Any], units: dict[str, Any], name: str) -> list[Array]:
    """Return a record's frames, each (points, 2), head first and in the unit of x."""
    count = len(_as_list(record["t"]))

    def each(key: str, default: Any) -> list[Any]:
        values = _as_list(record.get(key, default)) or [default]
        if len(values) not in (1, count):
            raise SpecError(
                f"{name}: a record has {len(values):,} values of {key} for {count:,} times; give "
                "one value, or one for each time"
            )
        return values * count if len(values) == 1 else values

    def coordinates(axis: str) -> list[Array]:
        lines = record[axis]
        is_one = count == 1 and not any(isinstance(line, list) for line in _as_list(lines))
        origins = np.nan_to_num(np.array(each(f"o{axis}", 0), float))
        scale, shift = (_in_units_of_x(units, key, name) for key in (axis, f"o{axis}"))
        return [
            scale * np.array(_as_list(line), float) + shift * origin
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
