"""SLEAP's analysis file. Its CSV is an ordinary wide table."""

import re

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.containers import Container, StoredArray
from quasi2d_cli.inputs.containers.container import as_text
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.tracked import (
    POSITIONS,
    Clock,
    ReadOptions,
    Tracked,
    pick_track,
)

_AXES = ("frame", "node", "xy", "track")


def read(container: Container, options: ReadOptions) -> Tracked | None:
    arrays = container.arrays
    if {"frames", "instances", "pred_points"} <= arrays.keys():
        raise Conflict(
            "centreline",
            "is a SLEAP project; give its analysis file, from `sleap-convert --format analysis`",
        )
    is_asked = options.array in (None, ("tracks",)) and options.holds == POSITIONS
    if not (is_asked and {"tracks", "node_names"} <= arrays.keys()):
        return None
    names = [as_text(node) for node in arrays["node_names"].load()]
    order = _axis_order(arrays["tracks"], len(names))
    tracks, scores = (
        _transposed(arrays[key].load(), order) if key in arrays else None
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
    chosen = pick_track(options, animals, np.isfinite(tracks).any(axis=(1, 2)).sum(axis=0))
    return Tracked.from_grid(
        "SLEAP's analysis file",
        Clock.choose(options, None, np.arange(len(tracks), dtype=float)),
        tracks[..., chosen],
        None if scores is None else scores[..., chosen].reshape(tracks.shape[:2]).astype(float),
        names=names,
        used={"track", "array"},
    )


def _axis_order(tracks: StoredArray, nodes: int) -> list[str]:
    """Return the names of the array's axes.

    They come from its `dims` attribute. Otherwise they are SLEAP's own, or the reverse if a script
    has transposed the array.
    """
    words = re.findall(r"[a-z]+", str(tracks.attributes.get("dims", "")))
    named = [word for word in words if word in _AXES]
    if sorted(named) == sorted(_AXES):
        return named
    return list(_AXES[::-1] if tracks.shape[1:3] == (2, nodes) else _AXES)


def _transposed(values: Array, order: list[str]) -> Array:
    """Return the array with its axes in the order of `_AXES`. Scores have every axis but xy."""
    own = [axis for axis in order if axis != "xy" or values.ndim == len(order)]
    if values.ndim != len(own):
        return values
    return values.transpose([own.index(axis) for axis in _AXES if axis in own])
