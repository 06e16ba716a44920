"""A centreline file made ready to swim, with an account of what was done to it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.centreline.beat import Beat
from quasi2d_cli.centreline.frames import Frames, Track, mend_flips, require_enough
from quasi2d_cli.centreline.shapes import Shapes, fit_shapes
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.text.keys import Conflict
from quasi2d_cli.text.names import plural

# A gap is bridged up to this share of an undulation. One lost frame always is.
_LONGEST_GAP = 0.35


@dataclass(frozen=True)
class Recording:
    beat: Beat
    frames: Frames
    shapes: Shapes
    times: Array
    length_spread: float
    smoothing_was_given: bool
    notes: tuple[str, ...]

    def variations(self) -> Iterator[Beat]:
        """Beats from parts of the data, or smoothed more. Their scatter measures its quality.

        Each keeps the first and last frame, and each frame its head and tail.
        """
        modes, widths, times = self.shapes.modes, self.beat.widths, self.times
        index = np.arange(times.size)
        gaps = np.flatnonzero(_gaps(times))
        margins = np.diff(times)[gaps] / 4
        beside_gap = np.zeros(times.size + 1, int)
        np.add.at(beside_gap, np.searchsorted(times, times[gaps] - margins), 1)
        np.add.at(beside_gap, np.searchsorted(times, times[gaps + 1] + margins), -1)
        choices = [(index % 2 == 0, 2), (index % 3 != 1, 1)]
        choices += [(np.cumsum(beside_gap)[:-1] == 0, 1)] if gaps.size else []
        for chosen, stride in choices:
            chosen[[0, times.size // 2, -1]] = True
            yield Beat(times[chosen], modes[chosen], widths / stride)
        yield Beat(times, modes, 1.5 * widths)
        if self.smoothing_was_given:
            yield _likeliest_beat(times, fit_shapes(self.frames.lines, None))
        halved = [np.append(line[:-1:2], line[-1]) for line in self.frames.lines]
        for lines, width in ((halved, 0.5), (self.frames.lines, 1.5)):
            other = fit_shapes(lines, width * self.shapes.width).modes
            yield Beat(times, other, np.resize(widths, other.shape[1]))


def _gaps(times: Array) -> Array:
    steps = np.diff(times)
    return steps > 1.75 * np.median(steps)


@lru_cache(maxsize=8)
def prepare(track: Track, period: float, smoothing: tuple[float, ...] | None) -> Recording:
    """`smoothing` is in points, then in frames."""
    label = track.label
    frames, flips = mend_flips(track.frames)
    shapes = fit_shapes(frames.lines, smoothing[0] if smoothing else None)

    sound = _is_sound(shapes)
    frames = frames.pick(sound)
    require_enough(frames)
    shapes = Shapes(
        shapes.modes[sound], shapes.lengths[sound], shapes.residuals[sound], shapes.width
    )
    if np.median(shapes.residuals) > 0.05:
        raise Conflict(
            "centreline",
            "its points do not follow a curve; list them from head to tail, and smooth less",
        )

    times = (frames.clock - frames.clock[0]) / (period * track.rate)
    beat = Beat(times, shapes.modes, smoothing[-1]) if smoothing else _likeliest_beat(times, shapes)
    _refuse_long_gaps(frames.clock, times, beat.cycle, label)
    clock, spread = frames.clock, _spread(shapes)
    done = [
        f"used {times.size:,} frames, {label} = {clock[0]:g} to {clock[-1]:g} "
        f"({times[-1]:.4g} periods; a beat takes about {beat.cycle:.2g})",
        track.lost and f"dropped {plural(track.lost, 'lost frame')}",
        (odd := int((~sound).sum())) and f"dropped {plural(odd, 'frame')} of odd length or shape",
        _bridges(clock, label),
        flips and f"reversed {plural(flips, 'head-tail flip')}",
        f"length {shapes.lengths.mean():.4g} with a spread of {spread:.2%}, made constant",
        f"smoothing [{shapes.width:.2g} points, {beat.typical_width:.2g} frames] leaves a residual "
        f"of {np.sqrt(np.mean(shapes.residuals**2)):.3%} of the length and {beat.residual:.2g} rad",
    ]
    report = f"{track.name}: " + "; ".join(str(step) for step in done if step)
    notes = [report]
    if beat.cycle < 6 * np.median(np.diff(times)):
        notes.append("there are under six frames a beat, too few to tell noise from motion")
    if not beat.closes:
        notes.append(
            "the recording ends in another shape than it began with, so its speed and rotation "
            "include part of a beat, which error does not cover; time_range can pick whole beats"
        )
    return Recording(beat, frames, shapes, times, spread, bool(smoothing), tuple(notes))


def _likeliest_beat(times: Array, shapes: Shapes) -> Beat:
    """With few frames a beat, motion looks like noise. The fit in space tells them apart."""
    beat = Beat(times, shapes.modes, None)
    is_erased = beat.residual > max(0.3 * beat.swing, 25 * np.median(shapes.residuals))
    return Beat(times, shapes.modes, 0.0) if is_erased else beat


def _spread(shapes: Shapes) -> float:
    return float(shapes.lengths.std() / shapes.lengths.mean())


def _bridges(clock: Array, label: str) -> str:
    steps, count = np.diff(clock), int(_gaps(clock).sum())
    widest = np.argmax(steps)
    missing = round(steps[widest] / np.median(steps)) - 1
    return (
        f"bridged {plural(count, 'gap')}, the longest of {plural(missing, 'frame')} between "
        f"{label} = {clock[widest]:g} and {clock[widest + 1]:g}"
    ) * bool(count)


def _is_sound(shapes: Shapes) -> Array:
    """A length may wander, but not jump; and a frame must fit about as well as the others."""
    usual = np.median(shapes.lengths)
    nearby = np.median(sliding_window_view(np.pad(shapes.lengths, 3, "reflect"), 7), axis=1)
    wander, jump = (np.abs(shapes.lengths / length - 1) for length in (usual, nearby))
    steady = (np.minimum(wander, jump) <= max(8 * np.median(wander), 0.01)) & (wander < 0.3)
    return steady & (shapes.residuals <= max(8 * np.median(shapes.residuals), 0.003))


def _refuse_long_gaps(clock: Array, times: Array, cycle: float, label: str) -> None:
    steps = np.diff(times)
    long = np.flatnonzero(steps > max(_LONGEST_GAP * cycle, 2.5 * np.median(steps)))
    if long.size:
        starts, ends = clock[np.append(0, long + 1)], clock[np.append(long, -1)]
        best = np.argmax(ends - starts)
        raise Conflict(
            "centreline",
            f"the gap between {label} = {clock[long[0]]:g} and {clock[long[0] + 1]:g} is too "
            f"long to bridge (over {_LONGEST_GAP:.0%} of a beat); pick a part without it, such as "
            f"time_range: [{starts[best]:.12g}, {ends[best]:.12g}] under stroke:",
        )
