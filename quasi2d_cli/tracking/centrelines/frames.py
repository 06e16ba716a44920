"""From a file of any format to frames: each a time, a polyline and a fate."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.formats import read_tracked
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.labels import as_yaml, listing, to_add
from quasi2d_cli.tracking.centrelines.picking import in_plane, off_the_midline, pick
from quasi2d_cli.tracking.centrelines.polylines import evenly, for_each
from quasi2d_cli.tracking.centrelines.repair.damage import OUTLINE, filled_in, flaws, flips, repeats
from quasi2d_cli.tracking.centrelines.repair.lost_points import Ends, judge_ends
from quasi2d_cli.tracking.centrelines.repair.restarts import read_clips
from quasi2d_cli.tracking.centrelines.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    Clock,
    ReadOptions,
    Tracked,
    frames_of,
)

# A fault in more than this share of the frames is in how the file is read, not in the tracking.
_SYSTEMATIC = 0.3
_FPS = to_add("fps: 30") + ", with the camera's frames a second"


@dataclass(frozen=True, eq=False)
class Track:
    """A file's frames within the range, with an entry a frame in each array.

    The sound ones all run the same way, and `flipped` marks those that were reversed for it.
    `resting` marks those that repeat the one before, and `suspect` those that were kept though they
    are frozen or cut. `stray` is the rms distance from the plane. `advice` says how to choose other
    points. `steps` and `notes` are those of the `Tracked` that was read.
    """

    kind: str
    clock: Clock
    length_unit: str
    lines: list[Array]
    fates: Array
    flipped: Array
    resting: Array
    suspect: Array
    ends: Ends
    stray: float
    advice: str
    steps: list[str]
    notes: list[str]


class TooFew(Conflict):
    """No stretch has enough frames."""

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
def read_track(content: str, name: str, wanted: ReadOptions, lenient: bool = False) -> Track:
    """If `lenient`, frozen, interpolated and cut frames are kept."""
    whole = read_clips(partial(read_tracked, content, name), wanted)
    tracked = pick(whole, wanted)
    if tracked.counts.size < LEAST_FRAMES:
        raise TooFew(tracked.counts.size, whole.clock)
    clock, advice = tracked.clock, _advice(whole, tracked, wanted)
    points, stray = in_plane(tracked)
    ends = judge_ends(points, tracked.counts, may_trim=not lenient)
    lines = _lines(ends.trimmed(points, tracked.counts), tracked.counts)
    fates = for_each(lines, flaws)
    has_hole = (fates == FrameStatus.JUMPS) & (ends.within > 0)
    fates[has_hole] = FrameStatus.USED
    fates[_doubled(clock.values, lines, fates)] = FrameStatus.DOUBLED
    _refuse_systematic_faults(fates, clock, advice)
    if wanted.points is None and (corner := off_the_midline(tracked, points)):
        raise Conflict("points", f"the line through its points turns back at {corner}; {advice}")
    if clock.rate is None:
        raise Conflict("fps", f"has frame numbers and no times; {_FPS}")

    cut = (ends.cut | has_hole) & (fates == FrameStatus.USED)
    fates[cut] = FrameStatus.USED if lenient else FrameStatus.CUT
    flipped, frozen, resting = _compare(lines, fates == FrameStatus.USED, clock)
    fates[frozen] = FrameStatus.USED if lenient else FrameStatus.FROZEN
    filled = _filled_in(lines, fates == FrameStatus.USED, clock)
    fates[filled] = FrameStatus.USED if lenient else FrameStatus.FILLED
    lines = [line[::-1] if flip else line for line, flip in zip(lines, flipped, strict=True)]
    marks = flipped, resting, (cut | frozen | filled) & lenient
    words = advice, whole.steps, whole.notes + _untimed(whole.clock)
    return Track(
        tracked.kind, clock, tracked.length_unit, lines, fates, *marks, ends, stray, *words
    )


def _untimed(clock: Clock) -> list[str]:
    """Return a note if some frames have no time, since no range holds those."""
    count = int(np.count_nonzero(~np.isfinite(clock.values)))
    return [f"left out {plural(count, 'frame')} whose {clock.label} is missing"] if count else []


def _compare(lines: list[Array], is_sound: Array, clock: Clock) -> Array:
    """Which of the sound frames are flipped, which frozen, and which at rest."""
    sound, marks = np.flatnonzero(is_sound), np.zeros((3, is_sound.size), bool)
    if sound.size < LEAST_FRAMES:
        raise TooFew(sound.size, clock)
    outlines = for_each([lines[i] for i in sound], partial(evenly, count=OUTLINE))
    flipped = flips(outlines)
    outlines = np.where(flipped[:, None], outlines[:, ::-1], outlines)
    marks[:, sound] = flipped, *repeats(outlines, clock.values[sound])
    return marks


def _filled_in(lines: list[Array], is_sound: Array, clock: Clock) -> Array:
    """Only frames with the usual number of points can have been interpolated."""
    sizes, filled = np.array([line.size for line in lines]), np.zeros(is_sound.size, bool)
    usual = np.flatnonzero(is_sound & (sizes == np.argmax(np.bincount(sizes, is_sound))))
    if usual.size >= LEAST_FRAMES:
        points = np.array([lines[i][:: 1 + lines[i].size // OUTLINE] for i in usual])
        filled[usual] = filled_in(points, clock.values[usual])
    return filled


def _lines(points: Array, counts: Array) -> list[Array]:
    """Each frame's distinct points."""
    frame, seen = frames_of(counts), ~np.isnan(points)
    frame, points = frame[seen], points[seen]
    is_new = (np.diff(points, prepend=np.inf) != 0) | (np.diff(frame, prepend=-1) != 0)
    ends = np.cumsum(np.bincount(frame[is_new], minlength=counts.size))
    return np.split(points[is_new], ends[:-1])


def _doubled(clock: Array, lines: list[Array], fates: Array) -> Array:
    """The sound frames that share a time. Of mere copies, the first is kept."""
    sound = np.flatnonzero(fates == FrameStatus.USED)
    same = np.flatnonzero(np.diff(clock[sound]) == 0)
    differ = [i for i in same if not np.array_equal(lines[sound[i]], lines[sound[i + 1]])]
    return sound[np.union1d(same + 1, np.array(differ, int))]


def _advice(whole: Tracked, picked: Tracked, wanted: ReadOptions) -> str:
    """What to do about points that form no curve."""
    advice = "a frame must list one object's points once, from head to tail, with nan for any lost"
    if "columns" in whole.used and not whole.names:
        advice += ", or name a column that orders them, as in `columns: {point: s}` under stroke:"
    if whole.names:
        advice = (
            f"the file's points are {listing(map(as_yaml, whole.names))}; "
            f"{to_add('points: [NAME, NAME, …]')} with those on the midline, head to tail"
        )
    if whole.scores is not None and wanted.min_score is None:
        advice += ", and perhaps `min_score: 0.5`"
    return advice + (f"; and {_FPS}" if picked.clock.rate is None else "")


def _refuse_systematic_faults(fates: Array, clock: Clock, advice: str) -> None:
    problems = {
        FrameStatus.JUMPS: f"the points make a long jump; {advice}",
        FrameStatus.DISORDERED: f"the points go back and forth; {advice}",
        FrameStatus.DOUBLED: "several rows have one time; give the times more digits, or if the "
        "rows are different animals, name their column as in `columns: {track: animal}` under "
        "stroke:",
    }
    for fate, problem in problems.items():
        if np.count_nonzero(fates == fate) > _SYSTEMATIC * np.count_nonzero(
            fates != FrameStatus.LOST
        ):
            first = clock.values[fates == fate][0]
            raise Conflict("centreline", f"in many frames, first at {first:.12g}, {problem}")
