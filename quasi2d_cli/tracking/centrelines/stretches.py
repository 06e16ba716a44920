"""A recording's usable stretches: the parts between its long gaps and its contacts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.beat import Beat
from quasi2d_cli.tracking.centrelines.polylines import runs
from quasi2d_cli.tracking.centrelines.repair.contacts import contacts
from quasi2d_cli.tracking.centrelines.repair.stamps import GAP
from quasi2d_cli.tracking.centrelines.shapes import fit_shapes
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES

# A gap is bridged up to this share of an undulation. One lost frame always is.
_LONGEST_GAP = 0.35
# A variation leaves out one point in this many over their number: half of 17 or more, one of 8.
_PLENTY = 48


@dataclass(frozen=True, eq=False)
class Stretch:
    """The track's frames with these `numbers`, at `times` in periods from the first of them.

    Their `lines` gave the `modes` with the smoothing length `width`.
    """

    numbers: Array
    times: Array
    lines: list[Array]
    modes: Array
    width: float
    beat: Beat

    def part(self, chosen: Array) -> Self:
        """The frames at these places, smoothed alike."""
        if chosen.size == self.times.size:
            return self
        times, modes = self.times[chosen] - self.times[chosen[0]], self.modes[chosen]
        lines = [self.lines[i] for i in chosen]
        beat = Beat(times, modes, self.beat.widths)
        return type(self)(self.numbers[chosen], times, lines, modes, self.width, beat)

    def reversed(self) -> Self:
        """With head and tail exchanged."""
        modes = self.modes * (-1) ** np.arange(self.modes.shape[1])
        beat = Beat(self.times, modes, self.beat.widths)
        lines = [line[::-1] for line in self.lines]
        return type(self)(self.numbers, self.times, lines, modes, self.width, beat)

    def variations(self, wanted: Array, also_likeliest: bool) -> Iterator[Beat]:
        """Beats from parts of the data, or smoothed more. Their scatter measures its quality.

        Each keeps the first and last frame, and each frame its head and tail. Shapes are fitted
        again only in the `wanted` frames. The set is the same whichever end the points start from.
        """
        modes, widths, times = self.modes, self.beat.widths, self.times
        index = np.arange(times.size)
        choices = [(index % 2 == 0, 2), (index % 3 != 1, 1)]
        choices += [(_away_from_gaps(times), 1)] if is_gap(times).any() else []
        for chosen, stride in choices:
            chosen[[0, times.size // 2, -1]] = True
            yield Beat(times[chosen], modes[chosen], widths / stride)
        yield Beat(times, modes, 1.5 * widths)
        lines = [self.lines[i] for i in np.flatnonzero(wanted)]
        if also_likeliest:
            shapes = fit_shapes(lines, None)
            yield Beat.likeliest(times, self._with(wanted, shapes.modes), shapes.residuals)
        typical = np.median([line.size for line in lines])
        # Half of a few points would not hold the shape, so those are left out in more turns.
        turns = int(np.clip(_PLENTY // typical, 2, max(2, typical - 2)))
        for turn in range(turns):
            fewer = [np.delete(z, np.arange(1 + turn, z.size - 1, turns)) for z in lines]
            other = fit_shapes(fewer, (1 - 1 / turns) * self.width).modes
            yield Beat(times, self._with(wanted, other), widths)
        yield Beat(times, self._with(wanted, fit_shapes(lines, 1.5 * self.width).modes), widths)

    def _with(self, wanted: Array, other: Array) -> Array:
        """The modes, with others in the wanted frames."""
        modes, count = self.modes * ~wanted[:, None], min(self.modes.shape[1], other.shape[1])
        modes[wanted, :count] = other[:, :count]
        return modes


def is_gap(times: Array) -> Array:
    """Which steps have lost a frame."""
    steps = np.diff(times)
    return steps > GAP * np.median(steps)


def _away_from_gaps(times: Array) -> Array:
    """The frames that remain if every gap is half as long again, unless gaps would then merge."""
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
    """Return the places of the frames between long gaps, and the steps that `breaks` marks."""
    steps = np.diff(times)
    is_long = steps > max(_LONGEST_GAP * cycle, 2.5 * np.median(steps))
    return np.split(np.arange(times.size), np.flatnonzero(is_long | breaks) + 1)


def clear_of_contact(
    stretch: Stretch, head: tuple[float, float] | None
) -> tuple[list[Stretch], list[int], list[tuple[int, float]]]:
    """The parts of a stretch that are clear, and the numbers of the frames that are not.

    Last comes each contact's beginning, as a frame's number and the periods after that frame.
    """
    clear, touching, beginnings, waiting = [], [], [], [stretch]
    while waiting:
        stretch = waiting.pop()
        if not (found := contacts(stretch.beat, head)):
            clear.append(stretch)
            continue
        is_close = np.zeros(stretch.times.size, bool)
        for start, first, end in found:
            before = np.searchsorted(stretch.times, start, "right") - 1
            is_close[before : np.searchsorted(stretch.times, end) + 1] = True
            beginnings.append((int(stretch.numbers[0]), first))
        touching += stretch.numbers[is_close].tolist()
        places = np.split(np.arange(is_close.size), np.flatnonzero(np.diff(is_close)) + 1)
        # Smoothing changes near a new end, so each part is looked at again.
        waiting += [
            stretch.part(p) for p in places if p.size >= LEAST_FRAMES and not is_close[p[0]]
        ]
    return clear, touching, beginnings
