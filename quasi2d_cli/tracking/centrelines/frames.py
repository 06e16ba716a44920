"""From a file of any format to frames, each with a time, a polyline and a status.

The frames and points that the spec names are picked, projected on a plane and checked for faults.
"""

import re
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.names import plural, quote
from quasi2d_cli.inputs.tables.cells import LARGEST
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats import read_tracked
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.labels import as_yaml, find_name, listing, to_add
from quasi2d_cli.tracking.centrelines.polylines import for_each, resample_evenly, runs
from quasi2d_cli.tracking.centrelines.repair.clocks import read_clips
from quasi2d_cli.tracking.centrelines.repair.damage import (
    COMPARED_POINTS,
    classify_frames,
    find_flips,
    find_frozen,
    find_interpolated,
)
from quasi2d_cli.tracking.centrelines.repair.lost_points import (
    LostEnds,
    false_points,
    find_lost_ends,
)
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    MOST_FRAMES,
    MOST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
    frame_of_each_point,
    indices_in_frame,
    require_few_positions,
)

# A fault in more than this share of the frames is in how the file is read, not in the tracking.
_SYSTEMATIC = 0.3
_ADD_FPS = to_add("fps: 30") + ", with the camera's frames a second"


@dataclass(frozen=True, eq=False)
class Track:
    """A file's frames within `time_range`, checked for faults but not yet smoothed.

    Attributes:
        kind: What to call the file in a message.
        clock: The frames' times.
        length_unit: The unit of the coordinates as the file states it, or "".
        lines: Each frame's points x + iy. The sound frames all start from the same end of the body.
        statuses: Each frame's `FrameStatus`.
        flipped: Whether each frame was reversed so that it starts from that end.
        resting: Whether each frame repeats the one before because the animal rests.
        suspect: Whether each frame was kept though it is frozen, interpolated or cut.
        ends: The points that were lost.
        off_plane_rms: The rms distance of 3D points from their plane, in the file's unit.
        advice: The end of a message, which says how to choose other points.
        steps, notes: Those of the `Tracked` that was read.
    """

    kind: str
    clock: Clock
    length_unit: str
    lines: list[Array]
    statuses: Array
    flipped: Array
    resting: Array
    suspect: Array
    ends: LostEnds
    off_plane_rms: float
    advice: str
    steps: list[str]
    notes: list[str]


class TooFewFrames(Conflict):
    """The error for a recording in which no stretch has enough frames."""

    def __init__(self, usable: int, clock: Clock) -> None:
        known, span = clock.values[np.isfinite(clock.values)], ""
        if known.size:
            span = f"; its {clock.label} runs from {known.min():.12g} to {known.max():.12g}"
        super().__init__(
            "centreline",
            f"has {plural(usable, 'usable frame')} (within time_range, if that is given{span}); "
            f"at least {LEAST_FRAMES} are needed with no long gap between them, each of "
            f"{LEAST_POINTS} or more points in order from head to tail",
        )


@lru_cache(maxsize=8)
def read_track(content: str, name: str, options: ReadOptions, lenient: bool = False) -> Track:
    """Read a tracker's file, pick its frames and points, and give each frame a status.

    Args:
        content: The file's content, from `content_of`.
        name: The file's name, for messages.
        options: How to read the file.
        lenient: Whether to keep frames that are frozen, interpolated or cut.

    Raises:
        Conflict: If a key under `stroke:` could mend the problem.
        SpecError: If the file itself must be mended.
    """
    whole = read_clips(partial(read_tracked, content, name), options)
    tracked = _pick_frames_and_points(whole, options)
    if tracked.counts.size < LEAST_FRAMES:
        raise TooFewFrames(tracked.counts.size, whole.clock)
    clock, advice = tracked.clock, _advice(whole, tracked, options)
    points, off_plane_rms = _project_on_plane(tracked)
    ends = find_lost_ends(points, tracked.counts, may_trim=not lenient)
    lines = _polylines(ends.trimmed(points, tracked.counts), tracked.counts)
    statuses = for_each(lines, classify_frames)
    has_hole = (statuses == FrameStatus.JUMPS) & (ends.within > 0)
    statuses[has_hole] = FrameStatus.USED
    statuses[_sharing_a_time(clock.values, lines, statuses)] = FrameStatus.DOUBLED
    _refuse_systematic_faults(statuses, clock, advice)
    if options.points is None and (corner := _part_off_midline(tracked, points)):
        raise Conflict("points", f"the line through its points turns back at {corner}; {advice}")
    if clock.rate is None:
        raise Conflict("fps", f"has frame numbers and no times; {_ADD_FPS}")

    cut = (ends.cut | has_hole) & (statuses == FrameStatus.USED)
    statuses[cut] = FrameStatus.USED if lenient else FrameStatus.CUT
    flipped, frozen, resting = _compare_frames(lines, statuses == FrameStatus.USED, clock)
    statuses[frozen] = FrameStatus.USED if lenient else FrameStatus.FROZEN
    filled = _interpolated(lines, statuses == FrameStatus.USED, clock)
    statuses[filled] = FrameStatus.USED if lenient else FrameStatus.FILLED
    lines = [line[::-1] if flip else line for line, flip in zip(lines, flipped, strict=True)]
    marks = flipped, resting, (cut | frozen | filled) & lenient
    words = advice, whole.steps, whole.notes + _untimed_notes(whole.clock)
    return Track(
        tracked.kind,
        clock,
        tracked.length_unit,
        lines,
        statuses,
        *marks,
        ends,
        off_plane_rms,
        *words,
    )


def _untimed_notes(clock: Clock) -> list[str]:
    """Return a note if some frames have no time, since those are left out."""
    count = int(np.count_nonzero(~np.isfinite(clock.values)))
    return [f"left out {plural(count, 'frame')} whose {clock.label} is missing"] if count else []


def _compare_frames(lines: list[Array], is_sound: Array, clock: Clock) -> Array:
    """Return the masks of flipped, frozen and resting frames, with shape (3, frames)."""
    sound, marks = np.flatnonzero(is_sound), np.zeros((3, is_sound.size), bool)
    if sound.size < LEAST_FRAMES:
        raise TooFewFrames(sound.size, clock)
    curves = for_each([lines[i] for i in sound], partial(resample_evenly, count=COMPARED_POINTS))
    flipped = find_flips(curves)
    curves = np.where(flipped[:, None], curves[:, ::-1], curves)
    marks[:, sound] = flipped, *find_frozen(curves, clock.values[sound])
    return marks


def _interpolated(lines: list[Array], is_sound: Array, clock: Clock) -> Array:
    """Return the mask of interpolated frames, among those with the usual number of points."""
    sizes, filled = np.array([line.size for line in lines]), np.zeros(is_sound.size, bool)
    usual = np.flatnonzero(is_sound & (sizes == np.argmax(np.bincount(sizes, is_sound))))
    if usual.size >= LEAST_FRAMES:
        points = np.array([lines[i][:: 1 + lines[i].size // COMPARED_POINTS] for i in usual])
        filled[usual] = find_interpolated(points, clock.values[usual])
    return filled


def _polylines(points: Array, counts: Array) -> list[Array]:
    """Return each frame's points, without lost points and repeated ones."""
    frame, seen = frame_of_each_point(counts), ~np.isnan(points)
    frame, points = frame[seen], points[seen]
    is_new = (np.diff(points, prepend=np.inf) != 0) | (np.diff(frame, prepend=-1) != 0)
    ends = np.cumsum(np.bincount(frame[is_new], minlength=counts.size))
    return np.split(points[is_new], ends[:-1])


def _sharing_a_time(clock: Array, lines: list[Array], statuses: Array) -> Array:
    """Return the indices of sound frames that share a time. Of exact copies, the first is kept."""
    sound = np.flatnonzero(statuses == FrameStatus.USED)
    same = np.flatnonzero(np.diff(clock[sound]) == 0)
    differ = [i for i in same if not np.array_equal(lines[sound[i]], lines[sound[i + 1]])]
    return sound[np.union1d(same + 1, np.array(differ, int))]


def _advice(whole: Tracked, picked: Tracked, options: ReadOptions) -> str:
    """Return what the user can do about points that form no curve."""
    advice = "a frame must list one object's points once, from head to tail, with nan for any lost"
    if "columns" in whole.used and not whole.names:
        advice += ", or name a column that orders them, as in `columns: {point: s}` under stroke:"
    if whole.names:
        advice = (
            f"the file's points are {listing(map(as_yaml, whole.names))}; "
            f"{to_add('points: [NAME, NAME, …]')} with those on the midline, head to tail"
        )
    if whole.scores is not None and options.min_score is None:
        advice += ", and perhaps `min_score: 0.5`"
    return advice + (f"; and {_ADD_FPS}" if picked.clock.rate is None else "")


def _refuse_systematic_faults(statuses: Array, clock: Clock, advice: str) -> None:
    problems = {
        FrameStatus.JUMPS: f"the points make a long jump; {advice}",
        FrameStatus.DISORDERED: f"the points go back and forth; {advice}",
        FrameStatus.DOUBLED: "several rows have one time; give the times more digits, or if the "
        "rows are different animals, name their column as in `columns: {track: animal}` under "
        "stroke:",
    }
    seen = np.count_nonzero(statuses != FrameStatus.LOST)
    for status, problem in problems.items():
        if np.count_nonzero(statuses == status) > _SYSTEMATIC * seen:
            first = clock.values[statuses == status][0]
            raise Conflict("centreline", f"in many frames, first at {first:.12g}, {problem}")


def _pick_frames_and_points(tracked: Tracked, options: ReadOptions) -> Tracked:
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


def _part_off_midline(tracked: Tracked, points: Array) -> str:
    """Return the name of a part at which the line usually turns back, as at an eye; or ""."""
    is_grid = np.all(tracked.counts == len(tracked.names))
    if not is_grid or len({re.sub("[0-9.]", "", name) for name in tracked.names}) < 3:
        return ""
    steps = np.diff(points.reshape(tracked.counts.size, -1))
    ahead = (steps[:, 1:] * steps[:, :-1].conj()).real
    corners = np.flatnonzero((ahead < 0).sum(axis=0) > (ahead > 0).sum(axis=0))
    return quote(tracked.names[tracked.ids[corners[0] + 1]]) if corners.size else ""


def _project_on_plane(tracked: Tracked) -> tuple[Array, float]:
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
