"""A recording's stretches: the runs of frames between its long gaps and its contacts."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from quasi2d_cli.hydro.strokes.contact import LEAST_GAP, SelfContact, clearance, closest_approach
from quasi2d_cli.hydro.strokes.curves import SeriesCurves, arclengths
from quasi2d_cli.hydro.strokes.head_contact import head_gaps
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.tracking.centrelines.beat import Beat
from quasi2d_cli.tracking.centrelines.polylines import runs
from quasi2d_cli.tracking.centrelines.repair.clocks import GAP
from quasi2d_cli.tracking.centrelines.shapes import fit_shapes
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES

# A gap of up to this share of an undulation is bridged. A gap of one frame always is.
_LONGEST_GAP = 0.35
# A variation omits every (48 // points)th point: half of 17 or more points, and one of 8.
_THINNING_SCALE = 48

# A contact is left out from the time when the distance falls below this share of the length, about
# a worm's or a fish's width. The nodes that a solve needs grow as 1/distance.
_CLOSE = 0.03
# A curve must turn by π to touch itself, and by over this many radians to come close.
_FOLDED = 2.5
_SAMPLES_A_FRAME = 4
_SAMPLED_ARCLENGTHS = arclengths(64)


@dataclass(frozen=True, eq=False)
class Stretch:
    """A run of frames that is solved as one stroke.

    Attributes:
        numbers: The frames' indices in the track.
        times: The frames' times, in periods from the first of them.
        lines: The frames' points.
        modes: The Legendre coefficients of the frames' tangent angles, with shape (frames, modes).
        width: The smoothing length that gave the modes, in points.
        beat: The modes smoothed in time.
    """

    numbers: Array
    times: Array
    lines: list[Array]
    modes: Array
    width: float
    beat: Beat

    def part(self, chosen: Array) -> Self:
        """Return the stretch of the frames at these indices, with the same smoothing."""
        if chosen.size == self.times.size:
            return self
        times, modes = self.times[chosen] - self.times[chosen[0]], self.modes[chosen]
        lines = [self.lines[i] for i in chosen]
        beat = Beat(times, modes, self.beat.widths)
        return type(self)(self.numbers[chosen], times, lines, modes, self.width, beat)

    def reversed(self) -> Self:
        """Return the stretch with head and tail exchanged."""
        modes = self.modes * (-1) ** np.arange(self.modes.shape[1])
        beat = Beat(self.times, modes, self.beat.widths)
        lines = [line[::-1] for line in self.lines]
        return type(self)(self.numbers, self.times, lines, modes, self.width, beat)

    def variations(self, refitted: Array, also_automatic: bool) -> Iterator[Beat]:
        """Yield beats from parts of the data, or with more smoothing, to estimate the data's error.

        Each variation keeps the first and last frame, and each frame keeps its head and tail. The
        set is the same whichever end the points start from.

        Args:
            refitted: The mask of frames whose shapes are fitted again. The others keep their modes.
            also_automatic: Whether to add a beat whose smoothing is chosen from the data.
        """
        modes, widths, times = self.modes, self.beat.widths, self.times
        index = np.arange(times.size)
        choices = [(index % 2 == 0, 2), (index % 3 != 1, 1)]
        choices += [(_away_from_gaps(times), 1)] if is_gap(times).any() else []
        for chosen, stride in choices:
            chosen[[0, times.size // 2, -1]] = True
            yield Beat(times[chosen], modes[chosen], widths / stride)
        yield Beat(times, modes, 1.5 * widths)
        lines = [self.lines[i] for i in np.flatnonzero(refitted)]
        if also_automatic:
            shapes = fit_shapes(lines, None)
            yield Beat.auto_smoothed(
                times, self._replace_modes(refitted, shapes.modes), shapes.residuals
            )
        typical = np.median([line.size for line in lines])
        # Half of a few points would not define the shape, so fewer are left out, in more rounds.
        rounds = int(np.clip(_THINNING_SCALE // typical, 2, max(2, typical - 2)))
        for offset in range(rounds):
            fewer = [np.delete(z, np.arange(1 + offset, z.size - 1, rounds)) for z in lines]
            other = fit_shapes(fewer, (1 - 1 / rounds) * self.width).modes
            yield Beat(times, self._replace_modes(refitted, other), widths)
        yield Beat(
            times, self._replace_modes(refitted, fit_shapes(lines, 1.5 * self.width).modes), widths
        )

    def _replace_modes(self, refitted: Array, other: Array) -> Array:
        """Return the modes, with `other` in place of those of the `refitted` frames."""
        modes, count = self.modes * ~refitted[:, None], min(self.modes.shape[1], other.shape[1])
        modes[refitted, :count] = other[:, :count]
        return modes


def is_gap(times: Array) -> Array:
    """Return which steps between these times skip at least one frame."""
    steps = np.diff(times)
    return steps > GAP * np.median(steps)


def _away_from_gaps(times: Array) -> Array:
    """Return the mask of frames that remain if each gap grows by half, unless gaps would merge."""
    gaps = np.flatnonzero(is_gap(times))
    margins = np.diff(times)[gaps] / 4
    beside = np.zeros(times.size + 1, int)
    np.add.at(beside, np.searchsorted(times, times[gaps] - margins), 1)
    np.add.at(beside, np.searchsorted(times, times[gaps + 1] + margins), -1)
    remain, steps = np.cumsum(beside)[:-1] == 0, np.diff(times)
    usual = np.median(steps)
    for start, end in runs(~remain):
        merged = steps[max(start - 1, 0) : end]
        remain[start:end] = merged.sum() > 1.5 * merged.max() + 2.5 * usual
    return remain


def between_gaps(times: Array, cycle: float, breaks: Array) -> list[Array]:
    """Return the frames' indices, split at long gaps and at the steps that `breaks` marks."""
    steps = np.diff(times)
    is_long = steps > max(_LONGEST_GAP * cycle, 2.5 * np.median(steps))
    return np.split(np.arange(times.size), np.flatnonzero(is_long | breaks) + 1)


def clear_of_contact(
    stretch: Stretch, head: tuple[float, float] | None
) -> tuple[list[Stretch], list[int], list[tuple[int, float]]]:
    """Split a stretch at the times when the body touches itself or its head.

    Returns:
        The parts without contact; the numbers of the frames at or near a contact; and the start of
        each contact, as a frame's number and the time in periods after that frame.
    """
    clear, touching, beginnings, waiting = [], [], [], [stretch]
    while waiting:
        stretch = waiting.pop()
        if not (found := _contacts(stretch.beat, head)):
            clear.append(stretch)
            continue
        is_close = np.zeros(stretch.times.size, bool)
        for start, first, end in found:
            before = np.searchsorted(stretch.times, start, "right") - 1
            is_close[before : np.searchsorted(stretch.times, end) + 1] = True
            beginnings.append((int(stretch.numbers[0]), first))
        touching += stretch.numbers[is_close].tolist()
        places = np.split(np.arange(is_close.size), np.flatnonzero(np.diff(is_close)) + 1)
        # Smoothing changes the shapes near a new end, so each part is checked again.
        waiting += [
            stretch.part(p) for p in places if p.size >= LEAST_FRAMES and not is_close[p[0]]
        ]
    return clear, touching, beginnings


def _contacts(beat: Beat, head: tuple[float, float] | None) -> list[tuple[float, float, float]]:
    """Return for each contact when the body comes close, first touches, and is clear again.

    `head` is the head's semi-axes in body lengths, or None if there is no head.
    """
    times = np.linspace(0, beat.duration, _SAMPLES_A_FRAME * beat.intervals + 1)
    gaps = np.empty(times.size)
    for rows in blocks(times.size, 1, 2000):
        to_head = head_gaps(_curves(beat, times[rows]), *head)[0] if head else np.inf
        gaps[rows] = np.minimum(_self_distances(beat, times[rows]), to_head)
    if np.all(gaps >= LEAST_GAP) and np.isfinite(gaps).any():
        try:
            clearance(partial(_curves, beat), times[::_SAMPLES_A_FRAME])
        except SelfContact as between_samples:
            gaps[np.argmin(np.abs(times - between_samples.time))] = 0
    return [
        (times[start], times[start + np.argmax(gaps[start:end] < LEAST_GAP)], times[end - 1])
        for start, end in runs(gaps < _CLOSE)
        if gaps[start:end].min() < LEAST_GAP
    ]


def _curves(beat: Beat, times: Array) -> SeriesCurves:
    return SeriesCurves.from_angles(*beat.angles(times, _SAMPLED_ARCLENGTHS))


def _self_distances(beat: Beat, times: Array) -> Array:
    """Return the body's smallest distance from itself at each time, or inf if it is not folded.

    The body is sampled more finely only at the times when that could reveal a contact.
    """
    gaps = np.full(times.size, np.inf)
    doubtful = np.ptp(beat.angles(times, _SAMPLED_ARCLENGTHS)[0], axis=1) > _FOLDED
    for count in (65, 129, 257):
        if doubtful.any():
            gaps[doubtful] = closest_approach(_curves(beat, times[doubtful]), count)[0]
        doubtful &= (gaps >= LEAST_GAP) & (gaps < LEAST_GAP + 1 / count)
    return gaps
