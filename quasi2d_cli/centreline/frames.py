"""From a file of any format to frames: each a time, a polyline and a fate."""

from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from quasi2d_cli.centreline.damage import flaws, flips, repeats
from quasi2d_cli.centreline.fates import Fate
from quasi2d_cli.centreline.formats import read_tracked
from quasi2d_cli.centreline.lost_points import judge_ends
from quasi2d_cli.centreline.picking import in_plane, off_the_midline, pick
from quasi2d_cli.centreline.polylines import evenly, for_each
from quasi2d_cli.centreline.tracked import (
    LEAST_FRAMES,
    LEAST_POINTS,
    Clock,
    Tracked,
    Wanted,
    as_yaml,
    listing,
    to_add,
)
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.keys import Conflict

# A fault in more than this share of the frames is in how the file is read, not in the tracking.
_SYSTEMATIC = 0.3
# Points at which frames are compared with one another.
_OUTLINE = 24
_FPS = to_add("fps: 30") + ", with the camera's frames a second"


@dataclass(frozen=True, eq=False)
class Track:
    """A file's frames within the range. The sound ones all run the same way, and `flipped` marks
    those that were reversed for it. `resting` marks the sound frames that repeat the one before.

    `trimmed` counts the points that every frame lacks at the head and at the tail, which leave the
    `share` of the body. `lost_within` counts each frame's other lost points. `stray` is the rms
    distance from the plane, and `advice` says how to choose other points.
    """

    name: str
    kind: str
    clock: Clock
    length_unit: str
    lines: list[Array]
    fates: Array
    flipped: Array
    resting: Array
    trimmed: tuple[int, int]
    share: float
    lost_within: Array
    stray: float
    advice: str


@lru_cache(maxsize=8)
def read_track(content: str, name: str, wanted: Wanted) -> Track:
    whole = read_tracked(content, name, wanted)
    tracked = pick(whole, wanted)
    if tracked.counts.size < LEAST_FRAMES:
        raise too_few(tracked.counts.size, whole.clock)
    points, stray = in_plane(tracked)
    ends = judge_ends(points, tracked.counts)
    lines = _lines(ends.points, tracked.counts)
    fates = for_each(lines, flaws)
    fates[(ends.cut & (fates == Fate.USED)) | ((fates == Fate.JUMPS) & (ends.within > 0))] = (
        Fate.CUT
    )
    fates[_doubled(tracked.clock.values, lines, fates)] = Fate.DOUBLED
    advice = _advice(whole, tracked, wanted)
    _refuse_systematic_faults(fates, tracked.clock, advice)
    if wanted.points is None and (corner := off_the_midline(tracked, points)):
        raise Conflict("points", f"the line through its points turns back at {corner}; {advice}")
    if tracked.clock.rate is None:
        raise Conflict("fps", f"is missing; the file has frame numbers and no times, so {_FPS}")
    sound = np.flatnonzero(fates == Fate.USED)
    if sound.size < LEAST_FRAMES:
        raise too_few(sound.size, tracked.clock)

    flipped, resting = np.zeros((2, fates.size), bool)
    outlines = for_each([lines[i] for i in sound], partial(evenly, count=_OUTLINE))
    flipped[sound] = flips(outlines)
    outlines = np.where(flipped[sound, None], outlines[:, ::-1], outlines)
    frozen, resting[sound] = repeats(outlines, tracked.clock.values[sound])
    fates[sound[frozen]] = Fate.FROZEN
    return Track(
        name,
        tracked.kind,
        tracked.clock,
        tracked.length_unit,
        [line[::-1] if flip else line for line, flip in zip(lines, flipped, strict=True)],
        fates,
        flipped,
        resting,
        (ends.head, ends.tail),
        ends.share,
        ends.within,
        stray,
        advice,
    )


def _lines(points: Array, counts: Array) -> list[Array]:
    """Each frame's distinct points."""
    frame, seen = np.repeat(np.arange(counts.size), counts), ~np.isnan(points)
    frame, points = frame[seen], points[seen]
    is_new = (np.diff(points, prepend=np.inf) != 0) | (np.diff(frame, prepend=-1) != 0)
    ends = np.cumsum(np.bincount(frame[is_new], minlength=counts.size))
    return np.split(points[is_new], ends[:-1])


def _doubled(clock: Array, lines: list[Array], fates: Array) -> Array:
    """The sound frames that share a time. Of mere copies, the first is kept."""
    sound = np.flatnonzero(fates == Fate.USED)
    same = np.flatnonzero(np.diff(clock[sound]) == 0)
    differ = [i for i in same if not np.array_equal(lines[sound[i]], lines[sound[i + 1]])]
    return sound[np.union1d(same + 1, np.array(differ, int))]


def _advice(whole: Tracked, picked: Tracked, wanted: Wanted) -> str:
    """What to do about points that form no curve."""
    advice = "a frame must list one object's points once, from head to tail, with nan for any lost"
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
        Fate.JUMPS: f"the points make a long jump; {advice}",
        Fate.DISORDERED: f"the points go back and forth; {advice}",
        Fate.DOUBLED: "several rows have one time; give the times more digits, or if the rows are "
        "different animals, name their column as in `columns: {track: animal}` under stroke:",
    }
    for fate, problem in problems.items():
        if np.count_nonzero(fates == fate) > _SYSTEMATIC * np.count_nonzero(fates != Fate.LOST):
            first = clock.values[fates == fate][0]
            raise Conflict("centreline", f"in many frames, first at {first:.12g}, {problem}")


def too_few(usable: int, clock: Clock) -> Conflict:
    known = clock.values[np.isfinite(clock.values)]
    span = (
        f"; its {clock.label} runs from {known.min():.12g} to {known.max():.12g}"
        if known.size
        else ""
    )
    return Conflict(
        "centreline",
        f"has {usable} usable frames (within time_range, if that is "
        f"given{span}); at least {LEAST_FRAMES} are needed with no long gap between them, each of "
        f"{LEAST_POINTS} or more points in order from head to tail",
    )
