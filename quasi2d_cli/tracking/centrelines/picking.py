"""Picking the frames and points that the spec names, and projecting them on a plane."""

import re
from dataclasses import replace

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.names import quote
from quasi2d_cli.inputs.tables.cells import LARGEST
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.labels import as_yaml, find_name, listing
from quasi2d_cli.tracking.centrelines.polylines import runs
from quasi2d_cli.tracking.centrelines.repair.lost_points import false_points
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    MOST_FRAMES,
    MOST_POINTS,
    ReadOptions,
    Tracked,
    frame_of_each_point,
    indices_in_frame,
    require_few_positions,
)


def pick_frames_and_points(tracked: Tracked, options: ReadOptions) -> Tracked:
    """Return the chosen frames in order of time. Every coordinate of a lost point is NaN."""
    tracked = _in_range(tracked, options.time_range or (-LARGEST, LARGEST))
    lost = ~np.all(np.abs(tracked.positions) <= LARGEST, axis=1)
    if options.min_score is not None:
        if tracked.scores is None:
            raise Conflict("min_score", "has no scores or likelihoods; remove min_score")
        # A point that a person placed or a program filled in has no score, and stays.
        lost |= tracked.scores < options.min_score
    tracked = replace(tracked, positions=np.where(lost[:, None], np.nan, tracked.positions))
    if options.points or _lacks_rows(tracked):
        tracked = _with_points(tracked, _point_indices(tracked, options.points))
    if (most := tracked.counts.max(initial=0)) > MOST_POINTS:
        raise Conflict(
            "centreline",
            f"a frame has {most:,} points, and the limit is {MOST_POINTS:,}; thin them",
        )
    lost = false_points(tracked.positions, tracked.counts)
    return replace(tracked, positions=np.where(lost[:, None], np.nan, tracked.positions))


def _in_range(tracked: Tracked, span: tuple[float, ...]) -> Tracked:
    clock = tracked.clock.values
    inside = np.flatnonzero((clock >= span[0]) & (clock <= span[1]) & (np.abs(clock) <= LARGEST))
    if inside.size > MOST_FRAMES:
        ends = ", ".join(f"{end:.12g}" for end in np.sort(clock[inside])[[0, MOST_FRAMES - 1]])
        raise Conflict(
            "time_range",
            f"has {inside.size:,} frames, and the limit is {MOST_FRAMES:,}; pick a part, such as "
            f"`time_range: [{ends}]`",
        )
    frames = inside[np.argsort(clock[inside], kind="stable")]
    counts, starts = tracked.counts[frames], np.cumsum(tracked.counts) - tracked.counts
    rows = np.repeat(starts[frames], counts) + indices_in_frame(counts)
    return replace(
        tracked,
        clock=replace(tracked.clock, values=clock[frames]),
        counts=counts,
        positions=tracked.positions[rows],
        ids=tracked.ids[rows],
        scores=None if tracked.scores is None else tracked.scores[rows],
    )


def _lacks_rows(tracked: Tracked) -> bool:
    """Return whether the file tracks a fixed set of named points, and omits those that are lost."""
    is_whole = tracked.counts == len(tracked.names)
    is_fixed = (
        np.diff(runs(is_whole)).max(initial=0) >= LEAST_FRAMES or 4 * is_whole.sum() > is_whole.size
    )
    return bool(tracked.names and is_fixed and not is_whole.all())


def _names(tracked: Tracked) -> list[str]:
    return list(tracked.names) or [str(i) for i in range(tracked.ids.max(initial=0) + 1)]


def _point_indices(tracked: Tracked, points: tuple[str, ...] | None) -> list[int]:
    """Return the indices among the names of these points, or of all in a complete frame's order."""
    names = _names(tracked)
    if not points:
        end = np.cumsum(tracked.counts)[np.argmax(tracked.counts == len(names))]
        return [int(place) for place in tracked.ids[end - len(names) : end]]
    found = [find_name(point, names) for point in points]
    if None in found:
        held = listing(map(as_yaml, names)) if tracked.names else f"numbered 0 to {names[-1]}"
        missing = quote(points[found.index(None)])
        raise Conflict("points", f"has no point {missing}; its points are {held}")
    chosen = [place for place in found if place is not None]
    if len(set(chosen)) < max(len(chosen), LEAST_POINTS):
        raise Conflict("points", f"name {LEAST_POINTS} or more points, each once, head to tail")
    return chosen


def _with_points(tracked: Tracked, chosen: list[int]) -> Tracked:
    """Return the frames with exactly the `chosen` points in each, and NaN for those it lacks."""
    names = _names(tracked)
    require_few_positions(tracked.counts.size * len(chosen))
    places = np.full(len(names), -1)
    places[chosen] = np.arange(len(chosen))
    frame, place = frame_of_each_point(tracked.counts), places[tracked.ids]
    grid = np.full((tracked.counts.size, len(chosen), tracked.positions.shape[1]), np.nan)
    grid[frame[place >= 0], place[place >= 0]] = tracked.positions[place >= 0]
    names = [names[place] for place in chosen]
    return Tracked.from_grid(
        tracked.kind, tracked.clock, grid, names=names, length_unit=tracked.length_unit
    )


def part_off_midline(tracked: Tracked, points: Array) -> str:
    """Return the name of a part at which the line usually turns back, as at an eye; or ""."""
    is_grid = np.all(tracked.counts == len(tracked.names))
    if not is_grid or len({re.sub("[0-9.]", "", name) for name in tracked.names}) < 3:
        return ""
    steps = np.diff(points.reshape(tracked.counts.size, -1))
    ahead = (steps[:, 1:] * steps[:, :-1].conj()).real
    corners = np.flatnonzero((ahead < 0).sum(axis=0) > (ahead > 0).sum(axis=0))
    return quote(tracked.names[tracked.ids[corners[0] + 1]]) if corners.size else ""


def project_on_plane(tracked: Tracked) -> tuple[Array, float]:
    """Return the points as complex numbers, and their rms distance from the plane.

    3D points are projected on the plane that best fits all the frames, each about its own centre.
    The plane is seen from the side of positive z, so that a turn keeps its sign.
    """
    positions, seen = tracked.positions, ~np.isnan(tracked.positions[:, 0])
    if positions.shape[1] == 2 or not seen.any() or np.ptp(positions[seen, 2]) == 0:
        return positions[:, 0] + 1j * positions[:, 1], 0.0
    frame, points = frame_of_each_point(tracked.counts)[seen], positions[seen]
    sums = np.column_stack([np.bincount(frame, axis) for axis in points.T])
    offsets = points - sums[frame] / np.bincount(frame)[frame, None]
    variances, axes = np.linalg.eigh(offsets.T @ offsets / len(offsets))
    normal, along = axes[:, 0] * np.copysign(1, axes[2, 0]), axes[:, 2]
    return positions @ (along + 1j * np.cross(normal, along)), float(np.sqrt(abs(variances[0])))
