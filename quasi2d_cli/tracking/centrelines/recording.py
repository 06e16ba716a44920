"""A track made ready to swim."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.tracking.centrelines.beat import Beat
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.frames import TooFew, Track
from quasi2d_cli.tracking.centrelines.repair.leaps import Leaps, find_leaps
from quasi2d_cli.tracking.centrelines.repeats import Repeat
from quasi2d_cli.tracking.centrelines.shapes import Shapes, fit_shapes
from quasi2d_cli.tracking.centrelines.stretches import Stretch, between_gaps, clear_of_contact
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES

# While the smoothing and the beat are found, a gap counts for this many frames at the most. The
# spline then owes nothing across it, and still has a knot for every frame.
_LOOSE_GAP = 12
# A stretch needs this share of a beat, since less shows the sway and not the progress.
_NEARLY_A_BEAT = 0.75


@dataclass(frozen=True, eq=False)
class Recording:
    """There are no `stretches` only if the body always touches itself.

    `fates` has an entry for each frame of the track, and `shapes` one for each sound frame.
    `period` is T on the file's clock, on which `contacts` are the times when each begins.
    `repeat` is in periods.
    """

    track: Track
    stretches: list[Stretch]
    fates: Array
    shapes: Shapes
    contacts: list[float]
    period: float
    repeat: Repeat
    smoothing_was_given: bool
    leaps: Leaps

    @property
    def beat_time(self) -> float:
        return self.repeat.time

    @property
    def duration(self) -> float:
        """The time that is solved, in periods."""
        return sum(stretch.beat.duration for stretch in self.stretches)

    @property
    def coverage(self) -> float:
        return min(1.0, self.duration * self.period / float(np.ptp(self.track.clock.values)))

    @property
    def length(self) -> float:
        """The mean length of what was seen of the body, in the file's unit."""
        return float(self.shapes.lengths.mean())

    @property
    def length_spread(self) -> float:
        return float(self.shapes.lengths.std() / self.length)

    @property
    def share(self) -> float:
        """How much of the body was seen."""
        return self.track.ends.share

    @property
    def doubt(self) -> float:
        """The relative uncertainty in speed that no variation of the data can show.

        Where a wave grows toward the lost end, speed goes as up to the fourth power of the share.
        """
        suspect = self.track.suspect[self.fates == FrameStatus.USED].mean()
        return float(self.length_spread + self.share**-4 - 1 + suspect)

    def clock(self, stretch: Stretch, times: Array | float) -> Array:
        """On the file's clock, these times in periods from the start of a stretch."""
        return self.track.clock.values[stretch.numbers[0]] + self.period * times


@lru_cache(maxsize=8)
def prepare(track: Track, period: float, smoothing: tuple[float, ...] | None) -> Recording:
    """`period` is in the file's unit of time, and `smoothing` in points, then in frames."""
    fates, clock, period = track.fates.copy(), track.clock.values, period * (track.clock.rate or 1)
    numbers, shapes = _sound_shapes(track, fates, smoothing[0] if smoothing else None)
    fates[numbers] = FrameStatus.STRANDED
    kept, leaps = _without_intruders(track, numbers)
    numbers, shapes = numbers[kept], shapes.pick(kept)
    breaks = np.isin(numbers[1:], leaps.swaps) | _restarts(track, numbers)
    times = (clock[numbers] - clock[numbers[0]]) / period
    pieces, widths, repeat = _pieces(times, shapes, smoothing[-1] if smoothing else None, breaks)

    stretches = []
    for piece in (piece for piece in pieces if piece.size >= LEAST_FRAMES):
        own, modes = times[piece] - times[piece[0]], shapes.modes[piece]
        lines = [track.lines[number] for number in numbers[piece]]
        beat = Beat(own, modes, widths)
        stretches.append(Stretch(numbers[piece], own, lines, modes, shapes.width, beat))
    if not stretches:
        raise TooFew(max(piece.size for piece in pieces), track.clock)
    whole = Recording(track, stretches, fates, shapes, [], period, repeat, bool(smoothing), leaps)
    clear = _clear(whole, None)
    # Nothing carries the way round across a break, so each stretch follows most of its own frames.
    ordered = [
        s.reversed() if track.flipped[s.numbers].mean() > 0.5 else s for s in clear.stretches
    ]
    return replace(clear, stretches=ordered)


@lru_cache(maxsize=8)
def with_head(recording: Recording, axes: tuple[float, float]) -> Recording:
    """Without the times when the body touches a head with these semi-axes, in body lengths."""
    return _clear(recording, axes)


def _clear(recording: Recording, head: tuple[float, float] | None) -> Recording:
    """Without its contacts, and without stretches of well under a beat if there are any others."""
    fates, clock = recording.fates.copy(), recording.track.clock.values
    stretches, contacts = [], list(recording.contacts)
    for stretch in recording.stretches:
        clear, touching, begun = clear_of_contact(stretch, head)
        stretches += clear
        fates[stretch.numbers] = FrameStatus.STRANDED
        fates[touching] = FrameStatus.TOUCHING
        contacts += [float(clock[number] + recording.period * time) for number, time in begun]

    def is_long(beat: Beat) -> bool:
        return beat.duration >= _NEARLY_A_BEAT * min(recording.beat_time, beat.cycle)

    if any(s.beat.duration >= _NEARLY_A_BEAT * recording.beat_time for s in stretches):
        stretches = [stretch for stretch in stretches if is_long(stretch.beat)]
    stretches.sort(key=lambda stretch: stretch.numbers[0])
    for stretch in stretches:
        fates[stretch.numbers] = FrameStatus.USED
    return replace(recording, stretches=stretches, fates=fates, contacts=sorted(contacts))


def _sound_shapes(track: Track, fates: Array, width: float | None) -> tuple[Array, Shapes]:
    """The numbers and shapes of the frames that fit like the others. It marks the rest's fate."""
    numbers = np.flatnonzero(fates == FrameStatus.USED)
    if numbers.size < LEAST_FRAMES:
        raise TooFew(numbers.size, track.clock)
    shapes = fit_shapes([track.lines[number] for number in numbers], width)
    sound = _is_sound(shapes)
    fates[numbers[~sound]] = FrameStatus.ODD
    if np.count_nonzero(sound) < LEAST_FRAMES:
        raise TooFew(int(np.count_nonzero(sound)), track.clock)
    if np.median(shapes.residuals[sound]) > 0.05:
        smooth_less = "smooth less, or " * (width is not None)
        raise Conflict(
            "centreline", f"its points do not follow a curve; {smooth_less}{track.advice}"
        )
    return numbers[sound], shapes.pick(sound)


def _is_sound(shapes: Shapes) -> Array:
    """A length may wander, but not jump; and a frame must fit about as well as the others."""
    usual = np.median(shapes.lengths)
    nearby = np.median(sliding_window_view(np.pad(shapes.lengths, 3, "reflect"), 7), axis=1)
    wander, jump = (np.abs(shapes.lengths / length - 1) for length in (usual, nearby))
    steady = (np.minimum(wander, jump) <= max(8 * np.median(wander), 0.01)) & (wander < 0.3)
    return steady & (shapes.residuals <= max(8 * np.median(shapes.residuals), 0.003))


def _restarts(track: Track, numbers: Array) -> Array:
    """Return which steps between the frames with these numbers lead to another clip."""
    clock = track.clock
    return np.diff(np.searchsorted(clock.restarts, clock.values[numbers], "right")) > 0


def _without_intruders(track: Track, numbers: Array) -> tuple[Array, Leaps]:
    """Return which of these frames to keep, and the leaps between those.

    Too few frames for a stretch between two leaps are left out, so that the gap can be bridged.
    """

    def leaps_in(own: Array) -> Leaps:
        found = find_leaps(track.lines, track.clock.values, own, track.suspect)
        return Leaps(*(np.setdiff1d(kind, own[1:][_restarts(track, own)]) for kind in found))

    leaps = leaps_in(numbers)
    piece = np.searchsorted(leaps.swaps, numbers, "right")
    kept = np.bincount(piece)[piece] >= LEAST_FRAMES
    if not kept.any():
        raise Conflict(
            "centreline",
            f"the body leaps between frames {leaps.swaps.size:,} times, first at "
            f"{track.clock.label} = {track.clock.values[leaps.swaps[0]]:.12g}, and never stays for "
            f"{LEAST_FRAMES} frames; if the tracker swapped animals, correct the tracks",
        )
    return kept, leaps if kept.all() else leaps_in(numbers[kept])._replace(strays=numbers[~kept])


def _pieces(
    times: Array, shapes: Shapes, width: float | None, breaks: Array
) -> tuple[list[Array], Array, Repeat]:
    """Return the frames between long gaps, each mode's smoothing time, and the time of a beat.

    `breaks` marks the steps that end a piece however short they are.
    """
    steps = np.diff(times)
    loose = _LOOSE_GAP * np.median(steps)
    drawn_in = np.append(0, np.cumsum(np.where(breaks, loose, np.minimum(steps, loose))))
    overall = (
        Beat.likeliest(drawn_in, shapes.modes, shapes.residuals)
        if width is None
        else Beat(drawn_in, shapes.modes, width)
    )
    unbroken = between_gaps(drawn_in, min(overall.cycle, loose), breaks)
    repeat = overall.repeat(unbroken)
    return between_gaps(times, min(overall.cycle, repeat.time), breaks), overall.widths, repeat
