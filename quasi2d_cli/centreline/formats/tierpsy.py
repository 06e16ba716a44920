"""Tierpsy Tracker's files: every worm's skeletons in one array, and a table of whose each is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quasi2d_cli.centreline.containers import Container
from quasi2d_cli.centreline.containers.container import as_positive, as_text
from quasi2d_cli.centreline.tracked import POSITIONS, Clock, Tracked, Wanted, rows_of_track
from quasi2d_cli.hydro.arrays import Array

# The files of features hold the first, in `xy_units`. The file of skeletons holds pixels.
_SMOOTHED, _IN_PIXELS = "coordinates/skeletons", "skeleton"
_TRAJECTORIES, _FEATURES, _TIMES = "trajectories_data", "features_timeseries", "timestamp/time"


def read(container: Container, wanted: Wanted) -> Tracked | None:
    arrays = container.arrays
    key = _SMOOTHED if _SMOOTHED in arrays else _IN_PIXELS
    has_company = key == _SMOOTHED or arrays.keys() & {_TRAJECTORIES, _TIMES, "contour_side1"}
    is_asked = wanted.array in (None, (key,)) and wanted.holds == POSITIONS
    if not (key in arrays and has_company and is_asked and arrays[key].shape[2:] == (2,)):
        return None
    rows, worms, frames, times = _index(container, arrays[key].shape[0])
    chosen = rows_of_track(wanted, worms, frames)
    table = arrays.get(_FEATURES) or arrays.get(_TRAJECTORIES) or arrays[key]
    # Without a known rate, Tierpsy writes a rate of 1 and calls the unit of time frames.
    in_frames = as_text(table.attributes.get("time_units", "")) == "frames"
    is_timed = times is not None and not in_frames and _are_times(times[chosen])
    clock = Clock.choose(
        wanted,
        times[chosen] if times is not None and is_timed else None,
        frames[chosen].astype(float),
        "s",
        None if in_frames else _frame_rate(table.attributes),
    )
    grid = arrays[key].load()[rows[chosen]]
    grid[rows[chosen] < 0] = np.nan
    unit = _length_unit(table.attributes, key)
    return Tracked.from_grid(
        "Tierpsy's file", clock, grid, length_unit=unit, used={"track", "array"}
    )


def _index(container: Container, count: int) -> tuple[Array, Array, Array, Array | None]:
    """For each sighting: its skeleton's row (−1 if none), its worm, its frame and its time."""
    arrays, rows = container.arrays, np.arange(count)
    if _FEATURES in arrays:
        table = arrays[_FEATURES].load()
        worms, frames = table["worm_index"], table["timestamp"]
        return rows[: len(table)], worms.astype(int), frames, None
    times = arrays[_TIMES].load().ravel().astype(float) if _TIMES in arrays else np.zeros(0)
    if _TRAJECTORIES not in arrays:
        return rows, np.zeros(count, int), rows, times if times.size == count else None
    table = arrays[_TRAJECTORIES].load()
    fields, frames = table.dtype.names, table["frame_number"].astype(int)
    rows = table["skeleton_id"].astype(int) if "skeleton_id" in fields else rows
    if "is_good_skel" in fields:
        rows = np.where(table["is_good_skel"], rows, -1)
    worms = table["worm_index_joined"].astype(int) if "worm_index_joined" in fields else 0 * frames
    if "timestamp_time" in fields:
        return rows, worms, frames, table["timestamp_time"].astype(float)
    return rows, worms, frames, times[frames] if times.size > frames.max(initial=0) else None


def _are_times(times: Array) -> bool:
    """A video may lack the stamps of a few frames, or of all."""
    known = times[~np.isnan(times)]
    return known.size > 0.9 * times.size and bool(np.all(np.diff(known) > 0))


def _frame_rate(attributes: Mapping[str, Any]) -> float | None:
    return as_positive(attributes.get("fps", ())) or as_positive(attributes.get("expected_fps", ()))


def _length_unit(attributes: Mapping[str, Any], key: str) -> str:
    if not as_text(attributes.get("xy_units", "")).startswith("micro"):
        return ""
    scale = as_positive(attributes.get("microns_per_pixel", ()))
    return "um" if key == _SMOOTHED else f"{scale:.12g}*um" if scale else ""
