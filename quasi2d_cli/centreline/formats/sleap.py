"""SLEAP's analysis file. Its CSV is an ordinary wide table."""

import numpy as np

from quasi2d_cli.centreline.containers import Container
from quasi2d_cli.centreline.containers.container import as_text
from quasi2d_cli.centreline.tracked import POSITIONS, Clock, Tracked, Wanted, pick_track
from quasi2d_cli.text.keys import Conflict


def read(container: Container, wanted: Wanted) -> Tracked | None:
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
    # SLEAP writes (tracks, 2, nodes, frames). A script may have turned that round.
    is_turned = arrays["tracks"].shape[1:3] == (2, len(names))
    tracks, scores = (
        None if key not in arrays else arrays[key].load().T if is_turned else arrays[key].load()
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
