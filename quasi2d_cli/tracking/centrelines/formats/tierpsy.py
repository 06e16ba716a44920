"""Tierpsy Tracker's files: all worms' skeletons in one array, and a table of each one's worm."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from quasi2d_cli.inputs.containers import Container
from quasi2d_cli.inputs.containers.container import as_positive, as_text
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.repair.clocks import camera_frames, ordered_stamps
from quasi2d_cli.tracking.centrelines.tracked import (
    POSITIONS,
    Clock,
    ReadOptions,
    Tracked,
    rows_of_track,
)

# A features file holds smoothed skeletons in `xy_units`. A skeletons file holds pixels.
_SMOOTHED, _IN_PIXELS = "coordinates/skeletons", "skeleton"
_TRAJECTORIES, _FEATURES, _TIMES = "trajectories_data", "features_timeseries", "timestamp/time"
_RAW = "timestamp/raw"


def read(container: Container, options: ReadOptions) -> Tracked | None:
    arrays = container.arrays
    key = _SMOOTHED if _SMOOTHED in arrays else _IN_PIXELS
    has_tierpsy_tables = key == _SMOOTHED or arrays.keys() & {
        _TRAJECTORIES,
        _TIMES,
        "contour_side1",
    }
    is_asked = options.array in (None, (key,)) and options.holds == POSITIONS
    if not (key in arrays and has_tierpsy_tables and is_asked and arrays[key].shape[2:] == (2,)):
        return None
    rows, worms, frames, times, raw = _read_index(container, arrays[key].shape[0])
    chosen = rows_of_track(options, worms, frames)
    table = arrays.get(_FEATURES) or arrays.get(_TRAJECTORIES) or arrays[key]
    # Without a known rate, Tierpsy writes a rate of 1 and calls the unit of time frames.
    in_frames = as_text(table.attributes.get("time_units", "")) == "frames"
    clock, notes = _clock(
        options,
        frames[chosen].astype(float),
        np.full(np.count_nonzero(chosen), np.nan) if in_frames else times[chosen],
        raw[chosen],
        None if in_frames else _frame_rate(table.attributes),
    )
    grid = arrays[key].load()[rows[chosen]]
    grid[rows[chosen] < 0] = np.nan
    unit = _length_unit(table.attributes, key)
    return Tracked.from_grid(
        "Tierpsy's file", clock, grid, length_unit=unit, used={"track", "array"}, notes=notes
    )


def _read_index(container: Container, count: int) -> tuple[Array, Array, Array, Array, Array]:
    """Return five arrays with an entry for each worm in each frame.

    They are the skeleton's row (−1 if there is none), the worm, the frame, the time and the
    camera's raw stamp.
    """
    arrays, rows = container.arrays, np.arange(count)
    if _FEATURES in arrays:
        table = arrays[_FEATURES].load()
        worms, unknown = table["worm_index"].astype(int), np.full(len(table), np.nan)
        return rows[: len(table)], worms, table["timestamp"], unknown, unknown
    if _TRAJECTORIES not in arrays:
        times, raw = (_stamps(container, key, rows, is_whole=True) for key in (_TIMES, _RAW))
        return rows, np.zeros(count, int), rows, times, raw
    table = arrays[_TRAJECTORIES].load()
    fields, frames = table.dtype.names, table["frame_number"].astype(int)
    rows = table["skeleton_id"].astype(int) if "skeleton_id" in fields else rows
    if "is_good_skel" in fields:
        rows = np.where(table["is_good_skel"], rows, -1)
    worms = table["worm_index_joined"].astype(int) if "worm_index_joined" in fields else 0 * frames
    times, raw = (
        table[field].astype(float) if field in fields else _stamps(container, key, frames)
        for field, key in (("timestamp_time", _TIMES), ("timestamp_raw", _RAW))
    )
    return rows, worms, frames, times, raw


def _stamps(container: Container, key: str, frames: Array, is_whole: bool = False) -> Array:
    """Return these frames' stamps from the video's list, or NaN if the list does not fit.

    `is_whole` says that the frames are the whole video, so that the list must have as many stamps.
    """
    stored = container.arrays.get(key)
    stamps = stored.load().ravel().astype(float) if stored else np.zeros(0)
    fits = stamps.size == frames.size if is_whole else stamps.size > frames.max(initial=0)
    return stamps[frames] if fits else np.full(frames.size, np.nan)


def _clock(
    options: ReadOptions, frames: Array, times: Array, raw: Array, rate: float | None
) -> tuple[Clock, list[str]]:
    """Return one worm's clock, with notes.

    `frames` counts only the frames that the video holds. The `times` and the camera's `raw` stamps
    show which frames were dropped, but either may be missing or wrong, in a few frames or in all.
    """
    sound, known = ordered_stamps(times), np.isfinite(times)
    if options.fps is None and sound.size == np.count_nonzero(known) > 0.9 * times.size:
        return Clock.choose(options, times, None, "s"), []
    counted = [camera_frames(frames, stamps, "its time stamps") for stamps in (raw, times)]
    numbers, notes = max(counted, key=lambda own: (own[0].max(initial=0), len(own[1])))
    by_frames = Clock.choose(options, None, numbers, fps=rate)
    if options.fps is not None or not known.any():
        return by_frames, notes
    faulty = f"{times.size - sound.size:,} of its time stamps are missing, repeated or out of order"
    is_rising = sound.size > 1 and np.all(np.diff([times[sound], numbers[sound]]) > 0)
    agree = is_rising and rate and not notes and np.ptp(times[sound] * rate - numbers[sound]) < 1
    if agree or not is_rising:
        return by_frames, [f"{faulty}, so its frame numbers and frame rate are used", *notes]
    ends = sound[[0, -1]]
    steady = numbers * np.ptp(times[ends]) / np.ptp(numbers[ends])
    mended = steady + np.interp(numbers, numbers[sound], (times - steady)[sound])
    mended[sound] = times[sound]
    return Clock.choose(options, mended, None, "s"), [f"{faulty}, and are interpolated"]


def _frame_rate(attributes: Mapping[str, Any]) -> float | None:
    return as_positive(attributes.get("fps", ())) or as_positive(attributes.get("expected_fps", ()))


def _length_unit(attributes: Mapping[str, Any], key: str) -> str:
    if not as_text(attributes.get("xy_units", "")).startswith("micro"):
        return ""
    scale = as_positive(attributes.get("microns_per_pixel", ()))
    return "um" if key == _SMOOTHED else f"{scale:.12g}*um" if scale else ""
