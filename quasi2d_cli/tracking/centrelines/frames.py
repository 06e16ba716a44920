"""From a file of any format to frames, each with a time, a polyline and a status."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from quasi2d_cli.errors import Conflict
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.formats import read_tracked
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.labels import as_yaml, listing, to_add
from quasi2d_cli.tracking.centrelines.picking import (
    part_off_midline,
    pick_frames_and_points,
    project_on_plane,
)
from quasi2d_cli.tracking.centrelines.polylines import evenly, for_each
from quasi2d_cli.tracking.centrelines.repair.clocks import read_clips
from quasi2d_cli.tracking.centrelines.repair.damage import (
    COMPARED_POINTS,
    classify_frames,
    find_flips,
    find_frozen,
    find_interpolated,
)
from quasi2d_cli.tracking.centrelines.repair.lost_points import LostEnds, find_lost_ends
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
    frame_of_each_point,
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


class TooFew(Conflict):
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
    tracked = pick_frames_and_points(whole, options)
    if tracked.counts.size < LEAST_FRAMES:
        raise TooFew(tracked.counts.size, whole.clock)
    clock, advice = tracked.clock, _advice(whole, tracked, options)
    points, off_plane_rms = project_on_plane(tracked)
    ends = find_lost_ends(points, tracked.counts, may_trim=not lenient)
    lines = _polylines(ends.trimmed(points, tracked.counts), tracked.counts)
    statuses = for_each(lines, classify_frames)
    has_hole = (statuses == FrameStatus.JUMPS) & (ends.within > 0)
    statuses[has_hole] = FrameStatus.USED
    statuses[_sharing_a_time(clock.values, lines, statuses)] = FrameStatus.DOUBLED
    _refuse_systematic_faults(statuses, clock, advice)
    if options.points is None and (corner := part_off_midline(tracked, points)):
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
        raise TooFew(sound.size, clock)
    curves = for_each([lines[i] for i in sound], partial(evenly, count=COMPARED_POINTS))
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
