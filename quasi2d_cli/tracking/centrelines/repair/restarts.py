"""Clocks that start again, as they do when several clips are saved in one file."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.polylines import for_each
from quasi2d_cli.tracking.centrelines.repair.damage import flaws
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
)

_SAMPLED = 50


def read_clips(read: Callable[[ReadOptions], Tracked], wanted: ReadOptions) -> Tracked:
    """Read a file, and make its clock run on wherever it starts again."""
    tracked = read(wanted)
    listed = _in_file_order(tracked, read, wanted)
    values = listed.clock.values
    starts = _restarts(listed)
    if not starts:
        return tracked
    steps = np.diff(values)
    step, continued = np.median(steps[steps > 0]), values.copy()
    for start, end in pairwise([*starts, values.size]):
        continued[start:end] += np.nanmax(continued[:start]) + step - np.nanmin(values[start:end])
    # Sums of decimals are off in their last digit, which time_range would see.
    continued[starts[0] :] = [float(f"{value:.15g}") for value in continued[starts[0] :]]
    restarts = tuple(float(np.nanmin(continued[start:])) for start in starts)
    clock = replace(listed.clock, values=continued, restarts=restarts)
    return replace(listed, clock=clock, notes=[*listed.notes, _note(clock, values[starts[0]])])


def _note(clock: Clock, again: float) -> str:
    first = clock.restarts[0]
    return (
        f"its clock starts again, so its {len(clock.restarts) + 1:,} clips are solved apart; "
        "later clips are timed on from earlier ones, here and in time_range, so the second clip's "
        f"{clock.label} = {again:.12g} is {first:.12g}; results are means over the clips, so if "
        "they show different animals, pick one with time_range"
    )


def _in_file_order(
    tracked: Tracked, read: Callable[[ReadOptions], Tracked], wanted: ReadOptions
) -> Tracked:
    """Return the frames as the file lists them.

    A table with a row a point is sorted by time, which mixes its clips, so it is read again. Its
    clock also steps back if it lists one animal, point or part of the body after another.
    """
    clock = tracked.clock
    if clock.values.size == clock.listed.size:
        return tracked
    times = clock.listed[~np.isnan(clock.listed)]
    times = times[np.diff(times, prepend=np.nan) != 0]
    if np.all(np.diff(times) > 0) or times.size * LEAST_POINTS > clock.listed.size:
        return tracked
    with suppress(Conflict):
        listed = read(replace(wanted, in_file_order=True))
        values = times[listed.clock.values.astype(int)]
        distinct, counts = np.unique(values, return_counts=True)
        if not _are_curves(tracked, np.flatnonzero(np.isin(clock.values, distinct[counts > 1]))):
            return replace(listed, clock=replace(clock, values=values))
    return tracked


def _lines(tracked: Tracked, frames: Array) -> list[Array]:
    """Return the known points of a sample of these frames, as complex numbers."""
    ends = np.cumsum(tracked.counts)
    frames = frames[:: 1 + frames.size // _SAMPLED]
    lines = (tracked.positions[ends[i] - tracked.counts[i] : ends[i], :2] @ [1, 1j] for i in frames)
    return [line[np.isfinite(line)] for line in lines]


def _are_curves(tracked: Tracked, frames: Array) -> bool:
    """Return whether there are any of these frames, and most of them are one curve."""
    lines = _lines(tracked, frames)
    return bool(lines and np.mean(for_each(lines, flaws) == FrameStatus.USED) > 0.5)


def _restarts(tracked: Tracked) -> list[int]:
    """Return the frames at which a new clip begins."""
    values = tracked.clock.values
    known = np.flatnonzero(np.isfinite(values))
    runs = np.split(known, np.flatnonzero(np.diff(values[known]) < 0) + 1)
    # Fewer frames than a stretch needs are wrong stamps, or rows out of order.
    runs = [run for run in runs if run.size >= LEAST_FRAMES]
    starts, clip = [], runs[0] if runs else known
    for run in runs[1:]:
        if _is_another_clip(tracked, clip, run):
            starts.append(int(run[0]))
        elif values[run[0]] > values[clip[0]] and values[run[-1]] > values[clip[-1]]:
            run = np.append(clip[values[clip] < values[run[0]]], run)
        clip = run
    return starts


def _is_another_clip(tracked: Tracked, earlier: Array, later: Array) -> bool:
    """Return whether two runs of frames cover the same times, and are not one motion."""
    values = tracked.clock.values
    merged = np.append(earlier, later)
    merged = merged[np.argsort(values[merged], kind="stable")]
    crossings = np.flatnonzero(np.diff(merged >= later[0]))
    if crossings.size < LEAST_FRAMES:
        return False
    before, after = merged[crossings], merged[crossings + 1]
    if (is_shared := values[before] == values[after]).any():
        # The chunks of one recording may overlap, with copies of the same frames.
        are_copies = _distance(tracked, before[is_shared], after[is_shared]) == 0
        return bool(values[later[0]] <= values[earlier[0]] or not are_copies)
    # Frames that belong between others are nearer to those than to the next of their own run.
    return _distance(tracked, before, after) > _distance(tracked, later[:-1], later[1:])


def _distance(tracked: Tracked, first: Array, second: Array) -> float:
    """Return how far the ends and the middle typically move between these pairs of frames."""
    distances = [
        np.abs(a[[0, a.size // 2, -1]] - b[[0, b.size // 2, -1]]).sum()
        for a, b in zip(_lines(tracked, first), _lines(tracked, second), strict=True)
        if a.size and b.size
    ]
    return float(np.median(distances)) if distances else 0.0
