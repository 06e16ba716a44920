"""Smoothing a track, and splitting it into the stretches that are solved."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.errors import Conflict
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.beat import Beat, BeatTime
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.frames import TooFewFrames, Track
from quasi2d_cli.tracking.centrelines.repair.damage import Leaps, find_leaps
from quasi2d_cli.tracking.centrelines.shapes import Shapes, fit_shapes
from quasi2d_cli.tracking.centrelines.stretches import Stretch, between_gaps, clear_of_contact
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES

# While the smoothing and the beat's time are found, longer gaps are shortened to this many frames.
# The spline's two sides are then independent, and it still has a knot for every frame.
_LONGEST_COUNTED_GAP = 12
# A stretch must last this share of a beat, since a shorter one shows sway and not progress.
_NEARLY_A_BEAT = 0.75


@dataclass(frozen=True, eq=False)
class Recording:
    """A track that has been smoothed and split, and is ready to solve.

    Attributes:
        track: The frames as they were read.
        stretches: The runs of frames to solve. It is empty only if the body always touches itself.
        statuses: The final `FrameStatus` of each frame of the track.
        shapes: The fitted shape of each sound frame.
        contacts: The time at which each contact begins, on the file's clock.
        period: The unit of time, T, on the file's clock.
        repeat: The time of one beat, in periods.
        smoothing_was_given: Whether the spec set the smoothing.
        leaps: The frames at which the whole body leaps.
    """

    track: Track
    stretches: list[Stretch]
    statuses: Array
    shapes: Shapes
    contacts: list[float]
    period: float
    repeat: BeatTime
    smoothing_was_given: bool
    leaps: Leaps

    @property
    def beat_time(self) -> float:
        """The time of one beat, in periods."""
        return self.repeat.time

    @property
    def duration(self) -> float:
        """The time that is solved, in periods."""
        return sum(stretch.beat.duration for stretch in self.stretches)

    @property
    def coverage(self) -> float:
        """The share of the track's time that is solved."""
        return min(1.0, self.duration * self.period / float(np.ptp(self.track.clock.values)))

    @property
    def length(self) -> float:
        """The mean length of what was seen of the body, in the file's unit."""
        return float(self.shapes.lengths.mean())

    @property
    def length_spread(self) -> float:
        """The standard deviation of the frames' lengths, over their mean."""
        return float(self.shapes.lengths.std() / self.length)

    @property
    def share(self) -> float:
        """The share of the body's length that was seen."""
        return self.track.ends.share

    @property
    def doubt(self) -> float:
        """The relative uncertainty in speed that `Stretch.variations` cannot show.

        It adds the spread in length, the share of suspect frames, and the effect of a lost end. If
        a wave grows toward that end, the speed varies as up to the fourth power of `share`.
        """
        suspect = self.track.suspect[self.statuses == FrameStatus.USED].mean()
        return float(self.length_spread + self.share**-4 - 1 + suspect)

    def clock(self, stretch: Stretch, times: Array | float) -> Array:
        """Convert times in periods from the start of a stretch to the file's clock."""
        return self.track.clock.values[stretch.numbers[0]] + self.period * times


@lru_cache(maxsize=8)
def prepare(track: Track, period: float, smoothing: tuple[float, ...] | None) -> Recording:
    """Smooth a track, and split it at long gaps, leaps, restarts of the clock and self-contacts.

    Args:
        track: The frames, from `read_track`.
        period: The unit of time, T, in the file's unit of time.
        smoothing: The smoothing length in points and the smoothing time in frames, or one number
            for both, or None to choose them from the data.

    Raises:
        Conflict: If the points follow no curve, or too few frames are left.
    """
    statuses, clock = track.statuses.copy(), track.clock.values
    period *= track.clock.rate or 1
    in_space, in_time = (smoothing[0], smoothing[-1]) if smoothing else (None, None)
    numbers, shapes = _sound_shapes(track, statuses, in_space)
    statuses[numbers] = FrameStatus.STRANDED
    kept, leaps = _without_strays(track, numbers)
    numbers, shapes = numbers[kept], shapes.pick(kept)
    breaks = np.isin(numbers[1:], leaps.swaps) | _crosses_restart(track, numbers)
    times = (clock[numbers] - clock[numbers[0]]) / period
    pieces, widths, repeat = _split_at_gaps(times, shapes, in_time, breaks)

    stretches = []
    for piece in (piece for piece in pieces if piece.size >= LEAST_FRAMES):
        own, modes = times[piece] - times[piece[0]], shapes.modes[piece]
        lines = [track.lines[number] for number in numbers[piece]]
        beat = Beat(own, modes, widths)
        stretches.append(Stretch(numbers[piece], own, lines, modes, shapes.width, beat))
    if not stretches:
        raise TooFewFrames(max(piece.size for piece in pieces), track.clock)
    whole = Recording(
        track, stretches, statuses, shapes, [], period, repeat, bool(smoothing), leaps
    )
    clear = _without_contacts(whole, None)
    # Head and tail cannot be followed across a break, so each stretch takes its frames' majority.
    ordered = [
        s.reversed() if track.flipped[s.numbers].mean() > 0.5 else s for s in clear.stretches
    ]
    return replace(clear, stretches=ordered)


@lru_cache(maxsize=8)
def with_head(recording: Recording, axes: tuple[float, float]) -> Recording:
    """Return the recording without the times at which the body touches its head.

    `axes` are the head's semi-axes, in body lengths.
    """
    return _without_contacts(recording, axes)


def _without_contacts(recording: Recording, head: tuple[float, float] | None) -> Recording:
    """Remove the contacts, and then stretches of well under a beat if longer ones remain."""
    statuses, clock = recording.statuses.copy(), recording.track.clock.values
    stretches, contacts = [], list(recording.contacts)
    for stretch in recording.stretches:
        clear, touching, begun = clear_of_contact(stretch, head)
        stretches += clear
        statuses[stretch.numbers] = FrameStatus.STRANDED
        statuses[touching] = FrameStatus.TOUCHING
        contacts += [float(clock[number] + recording.period * time) for number, time in begun]

    def is_long(beat: Beat) -> bool:
        return beat.duration >= _NEARLY_A_BEAT * min(recording.beat_time, beat.cycle)

    if any(s.beat.duration >= _NEARLY_A_BEAT * recording.beat_time for s in stretches):
        stretches = [stretch for stretch in stretches if is_long(stretch.beat)]
    stretches.sort(key=lambda stretch: stretch.numbers[0])
    for stretch in stretches:
        statuses[stretch.numbers] = FrameStatus.USED
    return replace(recording, stretches=stretches, statuses=statuses, contacts=sorted(contacts))


def _sound_shapes(track: Track, statuses: Array, width: float | None) -> tuple[Array, Shapes]:
    """Return the numbers and shapes of the frames that fit well. Mark the others in `statuses`."""
    numbers = np.flatnonzero(statuses == FrameStatus.USED)
    if numbers.size < LEAST_FRAMES:
        raise TooFewFrames(numbers.size, track.clock)
    shapes = fit_shapes([track.lines[number] for number in numbers], width)
    sound = _is_sound(shapes)
    statuses[numbers[~sound]] = FrameStatus.ODD
    if np.count_nonzero(sound) < LEAST_FRAMES:
        raise TooFewFrames(int(np.count_nonzero(sound)), track.clock)
    if np.median(shapes.residuals[sound]) > 0.05:
        smooth_less = "smooth less, or " * (width is not None)
        raise Conflict(
            "centreline", f"its points do not follow a curve; {smooth_less}{track.advice}"
        )
    return numbers[sound], shapes.pick(sound)


def _is_sound(shapes: Shapes) -> Array:
    """Return which frames fit about as well as the others, with a length that does not jump."""
    usual = np.median(shapes.lengths)
    nearby = np.median(sliding_window_view(np.pad(shapes.lengths, 3, "reflect"), 7), axis=1)
    wander, jump = (np.abs(shapes.lengths / length - 1) for length in (usual, nearby))
    steady = (np.minimum(wander, jump) <= max(8 * np.median(wander), 0.01)) & (wander < 0.3)
    return steady & (shapes.residuals <= max(8 * np.median(shapes.residuals), 0.003))


def _crosses_restart(track: Track, numbers: Array) -> Array:
    """Return which steps between the frames with these numbers lead to another clip."""
    clock = track.clock
    return np.diff(np.searchsorted(clock.restarts, clock.values[numbers], "right")) > 0


def _without_strays(track: Track, numbers: Array) -> tuple[Array, Leaps]:
    """Return which of these frames to keep, and the leaps between the kept frames.

    A run between two leaps that is too short for a stretch is left out, so that the gap can be
    bridged.
    """

    def leaps_in(own: Array) -> Leaps:
        found = find_leaps(track.lines, track.clock.values, own, track.suspect)
        return Leaps(*(np.setdiff1d(kind, own[1:][_crosses_restart(track, own)]) for kind in found))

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


def _split_at_gaps(
    times: Array, shapes: Shapes, width: float | None, breaks: Array
) -> tuple[list[Array], Array, BeatTime]:
    """Return the frames' indices between long gaps, each mode's smoothing time, and a beat's time.

    `breaks` marks the steps that end a piece however short they are.
    """
    steps = np.diff(times)
    longest = _LONGEST_COUNTED_GAP * np.median(steps)
    compressed = np.append(0, np.cumsum(np.where(breaks, longest, np.minimum(steps, longest))))
    overall = (
        Beat.auto_smoothed(compressed, shapes.modes, shapes.residuals)
        if width is None
        else Beat(compressed, shapes.modes, width)
    )
    unbroken = between_gaps(compressed, min(overall.cycle, longest), breaks)
    repeat = overall.repeat(unbroken)
    return between_gaps(times, min(overall.cycle, repeat.time), breaks), overall.widths, repeat
