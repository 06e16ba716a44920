"""Ellipses and outlines, alone and beside a neighbour."""

from pathlib import Path
from typing import Any

from benchmarks import outlines
from benchmarks.measure import duration, fresh_seconds, row
from benchmarks.outlines import pairs

_TILE, _BLOB = pairs(outlines.rectangle(1, 0.5)), outlines.blob(200)
_NEIGHBOURS = [
    {"shape": "outline", "outline": _TILE, "force": [1, 0]},
    {"shape": "disk", "radius": 0.5, "position": [1.7, 0.3]},
]

_CASES: list[tuple[str, float, dict[str, Any], str]] = [
    ("an ellipse of 2:1", 1, {"semi_axes": [1, 0.5]}, "under 30 ms"),
    ("  4:1, at 10 Saffman lengths", 10, {"semi_axes": [1, 0.25]}, "under 30 ms"),
    ("  20:1", 1, {"semi_axes": [1, 0.05]}, "under 30 ms"),
    ("  20:1, at 100 Saffman lengths", 100, {"semi_axes": [1, 0.05]}, ""),
    ("a rectangle", 1, {"outline": _TILE}, ""),
    ("a smooth outline of 200 corners", 1, {"outline": pairs(_BLOB)}, "under 1 s"),
    ("  at 10 Saffman lengths", 10, {"outline": pairs(_BLOB)}, "under 1 s"),
    ("  of 2,000 corners", 1, {"outline": pairs(outlines.blob(2000))}, ""),
    ("a staircase of 200 corners", 1, {"outline": pairs(outlines.staircase(_BLOB, 27))}, ""),
    ("a rectangle 0.2 from a disk", 1, {"swimmer": "scene", "bodies": _NEIGHBOURS}, ""),
]


def main(folder: Path) -> None:
    for what, size, keys, aim in _CASES:
        body = {"swimmer": "rigid_body", "length_over_ls": size} | keys
        row(what, duration(fresh_seconds(body)), aim)
