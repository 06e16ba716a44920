"""Describing to the user what a recording holds and what was done to it.

Times in these messages are on the file's clock.
"""

from collections.abc import Iterator

import numpy as np

from quasi2d_cli.inputs.names import join_first, plural, printable
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.recording import Recording
from quasi2d_cli.tracking.centrelines.stretches import is_gap

_MOST_SPANS = 6
# A share of the length, or of the time, that is large enough to show in a figure.
_NOTICEABLE = 0.02


def findings(recording: Recording) -> list[str]:
    """Return what the file holds and what was done with it, with one line for each step."""
    track, stretches = recording.track, recording.stretches
    sizes = np.array([line.size for line in track.lines])[track.statuses == FrameStatus.USED]
    points = f"{sizes.min()} to {sizes.max()}" if np.ptp(sizes) else str(sizes[0])
    clock = track.clock
    if not clock.unit:
        rate = ""
    elif clock.label == "t":
        rate = f", with t in {printable(clock.unit[:30])}"
    else:
        rate = f" at {clock.rate:g} a second"
    summary = f"{printable(track.kind)}, with {len(track.lines):,} frames of {points} points{rate}"
    if not stretches:
        return [summary, *map(printable, track.steps), _describe_left_out(recording)]
    flips = sum(min(f.sum(), (~f).sum()) for f in (track.flipped[s.numbers] for s in stretches))
    used = recording.statuses == FrameStatus.USED
    lost, rests = track.ends.within[used], int(np.count_nonzero(track.resting[used]))
    beat = max((stretch.beat for stretch in stretches), key=lambda beat: beat.duration)
    dropped = ", ".join(_count_dropped(recording.statuses).values())
    steps = [
        summary,
        *map(printable, track.steps),
        _describe_used(recording),
        dropped and f"dropped {dropped}",
        _describe_bridged(recording),
        lost.any()
        and f"did without {plural(lost.sum(), 'lost point')} in "
        f"{plural(int(np.count_nonzero(lost)), 'frame')}",
        rests and f"took {plural(rests, 'repeated frame')} for rest, since no jump follows",
        flips and f"reversed {plural(flips, 'head-tail flip')}",
        track.off_plane_rms
        and f"projected on its best plane, from which it strays by "
        f"{track.off_plane_rms / recording.length:.2%} of the length (rms)",
        f"length {recording.length:.4g} {_unit(track.length_unit)}with a spread of "
        f"{recording.length_spread:.2%}, made constant",
        f"smoothing [{recording.shapes.width:.2g} points, {beat.typical_width:.2g} frames] leaves "
        f"a residual of {np.sqrt(np.mean(recording.shapes.residuals**2)):.3%} of the length and "
        f"{beat.residual:.2g} rad",
    ]
    return [str(step) for step in steps if step]


def warnings(recording: Recording) -> list[str]:
    """Return notes on whatever limits the meaning of the results."""
    track, stretches, beat_time = recording.track, recording.stretches, recording.beat_time
    if not stretches:
        return [always_touching(recording), *reading_notes(recording)]
    step = np.median(np.concatenate([np.diff(stretch.times) for stretch in stretches]))
    unfinished = sum(min(beat_time, s.beat.duration) for s in stretches if not s.beat.is_closed)
    is_brief = all(s.beat.duration < 0.9 * beat_time and not s.beat.is_closed for s in stretches)
    notes = [
        *reading_notes(recording),
        _describe_trimmed(recording),
        _describe_left_out(recording),
        (kept := int(np.count_nonzero(track.suspect[recording.statuses == FrameStatus.USED])))
        and f"kept {plural(kept, 'frozen or cut frame')}, since too few would be left without; "
        "the results are rough",
        track.off_plane_rms > _NOTICEABLE * recording.length
        and "the stroke leaves its plane, and error does not cover what the projection loses",
        beat_time < 6 * step
        and "there are under six frames a beat, too few to tell noise from motion",
        np.median([line.size for line in stretches[0].lines]) < 7
        and "under seven points a frame can hardly tell bends from noise; see the picture of kind "
        "tracking",
        *_repeated_end_notes(recording),
        is_brief
        and "no stretch is as long as a beat, so the speeds and the power are those of part of a "
        "beat, whose sway their errors do not cover",
        not (recording.repeat.is_seen or is_brief)
        and "the motion hardly repeats, so the beat over which path_speed is averaged is a guess; "
        "error covers one half as long again, or as much shorter",
        unfinished > _NOTICEABLE * recording.duration
        and not is_brief
        and f"{'a stretch' if stretches[1:] else 'the recording'} ends in another shape than it "
        "began with, so speed and forward_speed include part of a beat, which error does not "
        "cover; prefer path_speed, or pick whole beats with time_range",
    ]
    return [str(note) for note in notes if note]


def reading_notes(recording: Recording) -> list[str]:
    """Return what was left out or guessed while the file was read."""
    notes = [printable(note) for note in recording.track.notes]
    swaps, shifts, strays = recording.leaps
    if swaps.size:
        notes.append(
            f"the body leaps {_when(recording, swaps)}, as when a tracker swaps animals; a stretch "
            "ends at each jump, and results may mix several animals, so correct the tracks or pick "
            "one with time_range"
        )
    if strays.size:
        notes.append(
            f"left out {plural(strays.size, 'frame')} in which the body leaps away, as when a "
            f"tracker briefly follows another animal, {_when(recording, strays)}"
        )
    if shifts.size:
        notes.append(
            f"the body leaps {_when(recording, shifts)}, but its shape carries on, so each jump "
            "was taken for a move of the stage; if the tracker swapped animals there, pick one "
            "with time_range"
        )
    return notes


def _when(recording: Recording, numbers: Array) -> str:
    """Return the times of the frames with these numbers, as in "at t = 0.5, 1.2"."""
    clock = recording.track.clock
    times = [f"{time:.12g}" for time in clock.values[numbers]]
    return f"at {clock.label} = {join_first(times, _MOST_SPANS)}"


def always_touching(recording: Recording) -> str:
    """Return the message for a recording in which self-contact leaves nothing to solve."""
    return (
        f"the filament crosses or nearly touches itself, first at {recording.track.clock.label} = "
        f"{recording.contacts[0]:.8g}, and no stretch between contacts is long enough to solve; "
        f"{recording.track.advice}"
    )


def _unit(unit: str) -> str:
    return f"{printable(unit[:30])} " if unit else ""


def _span(recording: Recording, start: float, end: float) -> str:
    return f"{recording.track.clock.label} = {start:.12g} to {end:.12g}"


def _describe_used(recording: Recording) -> str:
    clock, stretches = recording.track.clock.values, recording.stretches
    spans = [_span(recording, *clock[s.numbers[[0, -1]]]) for s in stretches]
    several = f" in {len(stretches):,} stretches" * (len(stretches) > 1)
    time = recording.beat_time
    beat = f"; a beat takes about {time:.3g}" if np.isfinite(time) else ""
    frames = sum(stretch.numbers.size for stretch in stretches)
    listed = join_first(spans, _MOST_SPANS)
    return f"used {frames:,} frames{several}, {listed} ({recording.duration:.4g} periods{beat})"


def _count_dropped(statuses: Array) -> dict[FrameStatus, str]:
    """Return each status but USED that occurs, with its number of frames in words."""
    counts = np.bincount(statuses, minlength=len(FrameStatus)).tolist()
    return {s: s.count(counts[s]) for s in FrameStatus if s != FrameStatus.USED and counts[s]}


def _describe_bridged(recording: Recording) -> str:
    gaps = [
        (round(np.diff(s.times)[i] / np.median(np.diff(s.times))) - 1, *s.numbers[i : i + 2])
        for s in recording.stretches
        for i in np.flatnonzero(is_gap(s.times))
    ]
    if not gaps:
        return ""
    missing, *ends = max(gaps)
    start, end = recording.track.clock.values[ends]
    return (
        f"bridged {plural(len(gaps), 'gap')}, the longest of {plural(missing, 'frame')} between "
        f"{recording.track.clock.label} = {start:.12g} and {end:.12g}"
    )


def _describe_left_out(recording: Recording) -> str:
    """Describe each span of time that no stretch covers, with the reason."""
    clock, statuses = recording.track.clock.values, recording.statuses
    edges = [0, *(number for s in recording.stretches for number in s.numbers[[0, -1]]), -1]
    spans = []
    for start, end in np.reshape(edges, (-1, 2)) % statuses.size:
        if start == end:
            continue
        found = _count_dropped(statuses[start : end + 1])
        why = list(found.values())
        if first := [t for t in recording.contacts if clock[start] <= t <= clock[end]]:
            why.insert(0, f"it first touches itself at {first[0]:.{_digits(clock)}f}")
        if np.any((start < recording.leaps.swaps) & (recording.leaps.swaps <= end)):
            why.insert(0, "the body leaps")
        elif any(clock[start] < time <= clock[end] for time in recording.track.clock.restarts):
            why.insert(0, "the clock starts again")
        elif found.keys() <= {FrameStatus.STRANDED}:
            why.insert(0, "a gap too long to bridge")
        spans.append(f"{_span(recording, clock[start], clock[end])} ({', '.join(why)})")
    listed = join_first(spans, _MOST_SPANS)
    return f"coverage is {recording.coverage:.1%}; left out {listed}" * bool(spans)


def _digits(clock: Array) -> int:
    """Return how many decimals tell one frame's time from the next."""
    return max(0, int(np.ceil(-np.log10(np.ptp(clock) / clock.size))))


def _repeated_end_notes(recording: Recording) -> Iterator[str]:
    """Yield notes on repeated frames at the start or the end of the recording.

    Elsewhere a jump after such frames shows that the tracker froze. At an end there is no jump, so
    the animal may equally be resting.
    """
    track, clock = recording.track, recording.track.clock
    first, last = (recording.stretches[end].numbers for end in (0, -1))
    copies = int(np.argmin(track.resting[first[1:]]))
    if copies > _NOTICEABLE * first.size:
        yield (
            f"it starts with frames that repeat until {clock.label} = "
            f"{clock.values[first[copies]]:.12g}; if they were filled in, start time_range there"
        )
    copies = int(np.argmin(track.resting[last[::-1]]))
    if copies > _NOTICEABLE * last.size:
        yield (
            f"it ends in frames that repeat {clock.label} = {clock.values[last[-1 - copies]]:.12g}"
            "; if the tracker froze there, end time_range at it"
        )


def _describe_trimmed(recording: Recording) -> str:
    ends = recording.track.ends
    counts = {"first": ends.head, "last": ends.tail}
    lost = " and ".join(f"the {end} {plural(n, 'point')}" for end, n in counts.items() if n)
    return (
        f"most or all frames have lost {lost}, so only the other {ends.share:.0%} of L is solved, "
        "and error grows by what is missing; if the rest is the whole body, name its points in "
        "stroke.points"
    ) * bool(lost)
