"""Repairing a file's clock, for frames that the camera dropped and for times that start again.

A "stamp" is the time that a camera recorded for a frame. A clock starts again when several clips
are saved in one file.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.repair.damage import sound_share
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
)

#: A step between frames that is this many times the usual one has skipped a frame.
GAP = 1.75

_SAMPLED = 50


def ordered_stamps(stamps: Array) -> Array:
    """Return the indices of the stamps that come after the one before, and before the next."""
    known = np.flatnonzero(np.isfinite(stamps))
    rises = np.diff(stamps[known], prepend=-np.inf, append=np.inf) > 0
    return known[rises[:-1] & rises[1:]]


def _count_dropped(frames: Array, stamps: Array) -> Array | None:
    """Return how many frames the camera had dropped before each of these saved frames.

    `frames` numbers the saved frames, and `stamps` may be in any unit. Returns None if the stamps
    have gaps that no steady camera explains.
    """
    sound = ordered_stamps(stamps)
    saved, elapsed = np.diff(frames[sound]), np.diff(stamps[sound])
    rises = (saved > 0) & (elapsed > 0)
    if not rises.any():
        return np.zeros(frames.size)
    saved, elapsed = saved[rises], elapsed[rises]
    tick = np.quantile(elapsed / saved, 0.5, method="lower")
    is_gap = elapsed / tick - saved > GAP - 1
    # Stamps are rounded, so the mean of the other steps is a better tick for a long gap.
    tick = elapsed[~is_gap].sum() / saved[~is_gap].sum()
    dropped = np.where(is_gap, np.round(elapsed / tick - saved), 0)
    # A late stamp is followed by shorter steps, but the time of a dropped frame is never made up.
    with_them, without = (_misfit(elapsed, steps) for steps in (saved + dropped, saved))
    if dropped.any() and (np.ptp(with_them) >= 1 or with_them.std() >= without.std()):
        return None
    return np.cumsum(np.bincount(sound[1:][rises], dropped, frames.size))


def _misfit(elapsed: Array, steps: Array) -> Array:
    """Return by how many frames each stamp differs from a steady clock that takes these steps."""
    return np.cumsum(elapsed) * steps.sum() / elapsed.sum() - np.cumsum(steps)


def camera_frames(frames: Array, stamps: Array, source: str) -> tuple[Array, list[str]]:
    """Return frame numbers that count the dropped frames too, and notes on them.

    `source` names the stamps for the notes.
    """
    dropped = _count_dropped(frames, stamps)
    if dropped is None:
        return frames, [
            f"{source} have uneven gaps, but the frames were taken as evenly spaced; if the gaps "
            "are real, speeds are too high, so use the file's times, without stroke.fps"
        ]
    if not dropped.any():
        return frames, []
    return frames + dropped, [
        f"{source} show that the camera dropped {plural(int(dropped[-1]), 'frame')}; frame numbers "
        "here and in time_range count those too"
    ]


def read_clips(read: Callable[[ReadOptions], Tracked], options: ReadOptions) -> Tracked:
    """Read a file with `read`, and make its clock run on wherever it starts again."""
    tracked = read(options)
    listed = _in_file_order(tracked, read, options)
    values = listed.clock.values
    starts = _clip_starts(listed)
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
    return replace(
        listed, clock=clock, notes=[*listed.notes, _restart_note(clock, values[starts[0]])]
    )


def _restart_note(clock: Clock, again: float) -> str:
    first = clock.restarts[0]
    return (
        f"its clock starts again, so its {len(clock.restarts) + 1:,} clips are solved apart; "
        "later clips are timed on from earlier ones, here and in time_range, so the second clip's "
        f"{clock.label} = {again:.12g} is {first:.12g}; results are means over the clips, so if "
        "they show different animals, pick one with time_range"
    )


def _in_file_order(
    tracked: Tracked, read: Callable[[ReadOptions], Tracked], options: ReadOptions
) -> Tracked:
    """Return the frames in the order in which the file lists them.

    A table with a row for each point has been sorted by time, which mixes its clips, so it is read
    again. Its clock also steps back if it lists one animal, point or part of the body after
    another. Such a table stays sorted.
    """
    clock = tracked.clock
    if clock.listed.size in (0, clock.values.size):
        return tracked
    times = clock.listed[~np.isnan(clock.listed)]
    times = times[np.diff(times, prepend=np.nan) != 0]
    if np.all(np.diff(times) > 0) or times.size * LEAST_POINTS > clock.listed.size:
        return tracked
    with suppress(Conflict):
        listed = read(replace(options, in_file_order=True))
        values = times[listed.clock.values.astype(int)]
        distinct, counts = np.unique(values, return_counts=True)
        if not _are_curves(tracked, np.flatnonzero(np.isin(clock.values, distinct[counts > 1]))):
            return replace(listed, clock=replace(clock, values=values))
    return tracked


def _sampled_lines(tracked: Tracked, frames: Array) -> list[Array]:
    """Return the known points of a sample of these frames, as complex numbers."""
    ends = np.cumsum(tracked.counts)
    frames = frames[:: 1 + frames.size // _SAMPLED]
    lines = (tracked.positions[ends[i] - tracked.counts[i] : ends[i], :2] @ [1, 1j] for i in frames)
    return [line[np.isfinite(line)] for line in lines]


def _are_curves(tracked: Tracked, frames: Array) -> bool:
    """Return whether there are any of these frames, and most of them are one curve."""
    lines = _sampled_lines(tracked, frames)
    return bool(lines and sound_share(lines) > 0.5)


def _clip_starts(tracked: Tracked) -> list[int]:
    """Return the frames at which a new clip begins."""
    values = tracked.clock.values
    known = np.flatnonzero(np.isfinite(values))
    runs = np.split(known, np.flatnonzero(np.diff(values[known]) < 0) + 1)
    # A run that is too short for a stretch comes from wrong stamps, or from rows out of order.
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
        for a, b in zip(
            _sampled_lines(tracked, first), _sampled_lines(tracked, second), strict=True
        )
        if a.size and b.size
    ]
    return float(np.median(distances)) if distances else 0.0
