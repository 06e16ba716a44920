"""SLEAP's analysis file. Its CSV is an ordinary wide table."""

import re

import numpy as np

from quasi2d_cli.inputs.containers import Container, Stored
from quasi2d_cli.inputs.containers.container import as_text
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.tracked import (
    POSITIONS,
    Clock,
    ReadOptions,
    Tracked,
    pick_track,
)

_AXES = ("frame", "node", "xy", "track")


def read(container: Container, wanted: ReadOptions) -> Tracked | None:
    arrays = container.arrays
    if {"frames", "instances", "pred_points"} <= arrays.keys():
        raise Conflict(
            "centreline",
            "is a SLEAP project; give its analysis file, from `sleap-convert --format analysis`",
        )
    is_asked = wanted.array in (None, ("tracks",)) and wanted.holds == POSITIONS
    if not (is_asked and {"tracks", "node_names"} <= arrays.keys()):
        return None
    names = [as_text(node) for node in arrays["node_names"].load()]
    order = _order(arrays["tracks"], len(names))
    tracks, scores = (
        _in_order(arrays[key].load(), order) if key in arrays else None
        for key in ("tracks", "point_scores")
    )
    if tracks is None or tracks.ndim != 4 or tracks.shape[1:3] != (len(names), 2):
        raise Conflict(
            "centreline",
            f"its tracks are {arrays['tracks'].describe()}, and SLEAP's are animals × 2 × "
            f"{len(names)} nodes × frames; export it again with the default order",
        )
    animals = [as_text(n) for n in arrays["track_names"].load()] if "track_names" in arrays else []
    if len(animals) != tracks.shape[3]:
        animals = [str(number) for number in range(tracks.shape[3])]
    chosen = pick_track(wanted, animals, np.isfinite(tracks).any(axis=(1, 2)).sum(axis=0))
    return Tracked.from_grid(
        "SLEAP's analysis file",
        Clock.choose(wanted, None, np.arange(len(tracks), dtype=float)),
        tracks[..., chosen],
        None if scores is None else scores[..., chosen].reshape(tracks.shape[:2]).astype(float),
        names=names,
        used={"track", "array"},
    )


def _order(tracks: Stored, nodes: int) -> list[str]:
    """Its axes, if it names them. Otherwise they are SLEAP's, unless a script has turned them."""
    words = re.findall(r"[a-z]+", str(tracks.attributes.get("dims", "")))
    named = [word for word in words if word in _AXES]
    if sorted(named) == sorted(_AXES):
        return named
    return list(_AXES[::-1] if tracks.shape[1:3] == (2, nodes) else _AXES)


def _in_order(values: Array, order: list[str]) -> Array:
    """With its axes as in `_AXES`. Scores have all but xy."""
    own = [axis for axis in order if axis != "xy" or values.ndim == len(order)]
    if values.ndim != len(own):
        return values
    return values.transpose([own.index(axis) for axis in _AXES if axis in own])
