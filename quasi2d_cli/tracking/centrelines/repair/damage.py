"""Finding the faults that show in the points.

Within a frame these are disorder and jumps. Between frames they are head-tail flips, freezing,
interpolation, and leaps of the whole body, as when a tracker swaps two animals.

`curves` are frames that were resampled at COMPARED_POINTS, as a complex array (frames, points).
"""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.polylines import for_each, lengths, resample_evenly, runs
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES, LEAST_POINTS

# Frames that differ by less than this share of the length are the same but for rounding.
_SAME = 1e-4
#: A step of under this share of the length may be a resting animal's points flickering by a pixel.
FLICKER = 0.01
# Interpolated points keep their velocities to this share, despite rounding.
_STEADY = 0.05
#: A step between points is a jump if it is this many times as long as those beside it.
JUMP = 4.5
#: A jump is also over this share of the length.
LEAST_JUMP = 0.05
#: A step between frames is sudden if it is this many times as long as the next.
SUDDEN = 1.6
#: Frames are resampled at this many points to be compared with one another.
COMPARED_POINTS = 24
# A frame whose length is this far from the usual one is ignored in the search for flips.
_IMPLAUSIBLE = 0.3

# A step is compared with the median of this many on each side, one of which may be a leap too.
_NEIGHBOURS = 3
_ROUNDING = 1e-12


def classify_frames(stack: Array) -> Array:
    """Return the `FrameStatus` of each frame of a stack (frames, points), from that frame alone."""
    if stack.shape[1] < LEAST_POINTS:
        return np.full(len(stack), FrameStatus.LOST)
    # Noise can put close neighbours in any order, so look at points further apart, from both ends.
    steps = np.diff(np.stack([stack, stack[:, ::-1]])[..., :: 1 + stack.shape[1] // 30])
    turns_back = np.mean((steps[..., 1:] * steps[..., :-1].conj()).real < 0, axis=(0, 2))
    sizes = np.pad(np.abs(np.diff(stack)), ((0, 0), (2, 2)))
    around = np.argmax(sizes, axis=1)[:, None] + np.array([-2, -1, 1, 2])
    beside = np.take_along_axis(sizes, around, axis=1).max(axis=1)
    jumps = sizes.max(axis=1) > np.maximum(JUMP * beside, LEAST_JUMP * sizes.sum(axis=1))
    return np.select(
        [sizes.sum(axis=1) < 1e-30, turns_back > 0.4, jumps],
        [FrameStatus.LOST, FrameStatus.DISORDERED, FrameStatus.JUMPS],
        FrameStatus.USED,
    )


def sound_share(lines: list[Array]) -> float:
    """Return the share of these polylines in which `classify_frames` finds no fault."""
    return float(np.mean(for_each(lines, classify_frames) == FrameStatus.USED))


def find_flips(curves: Array) -> Array:
    """Return the mask of frames whose head and tail are swapped, compared with the first frame.

    A swap is found where a frame points against the one before. If the body has turned by about a
    right angle, its direction is no guide, and the order that better matches the shape is taken.
    """
    sizes = lengths(curves)
    is_plausible = np.abs(sizes / np.quantile(sizes, 0.5, method="lower") - 1) < _IMPLAUSIBLE
    curves = (curves - curves.mean(axis=1, keepdims=True))[is_plausible]
    same, opposite = ((curves[1:, ::way] * curves[:-1].conj()).sum(axis=1) for way in (1, -1))
    sideways = np.abs(same.real - opposite.real) < 0.4 * (np.abs(same) + np.abs(opposite))
    swapped = np.where(sideways, np.abs(opposite) > np.abs(same), opposite.real > same.real)
    return np.concatenate([[0, 0], np.cumsum(swapped)])[np.cumsum(is_plausible)] % 2 == 1


def find_frozen(curves: Array, times: Array) -> tuple[Array, Array]:
    """Return the masks of frames that a tracker froze, and of frames in which the animal rests.

    Both kinds repeat the frame before. A moving stage or camera carries a frozen shape along, so
    shapes are compared as well as positions.
    """
    length = np.median(lengths(curves))
    # A step across lost frames is divided by the number of frames that it spans.
    unit = length * np.diff(times) / np.median(np.diff(times))
    in_place, in_shape = _distances(curves, 1) / unit
    double_steps = _distances(curves, 2) / ((unit[1:] + unit[:-1]) / 2)
    frozen = _frozen(in_place, double_steps[0]) | _frozen(in_shape, double_steps[1])
    return frozen, np.append(False, in_place < _SAME) & ~frozen


def _distances(curves: Array, lag: int) -> Array:
    """Return the rms distances between frames `lag` apart: as they lie, and after aligning them."""
    centred = curves - curves.mean(axis=1, keepdims=True)
    later, earlier = centred[lag:], centred[:-lag]
    turns = np.exp(1j * np.angle((later * earlier.conj()).sum(axis=1, keepdims=True)))
    changes = np.array([curves[lag:] - curves[:-lag], later - turns * earlier])
    return rms(changes)


def rms(values: Array) -> Array:
    """Return the root mean square of complex values along the last axis."""
    return np.sqrt(np.mean(np.abs(values) ** 2, axis=-1))


def _frozen(steps: Array, double_steps: Array) -> Array:
    """Return the frozen frames, given the steps over one frame and over two, in body lengths.

    After a rest, an animal moves on from where it lay. After a freeze, the points jump to where the
    animal has got to, by more than the step that follows. Frames that only nearly repeat count as
    frozen if there are several, and if the jump is much clearer.
    """
    frozen = np.zeros(steps.size + 1, bool)
    for still, lead, later in ((_SAME, SUDDEN, 1), (0.2 * np.quantile(steps, 0.9), 3.0, 3)):
        for start, end in runs(steps < still):
            jump, after = steps[end : end + 1], steps[end + 1 : end + 1 + later]
            if min(after.size, end - start) < later or jump[0] <= max(lead * after.max(), FLICKER):
                continue
            # Beside frequent swaps of animals, swimming looks still. Unlike jitter, its steps add
            # up.
            swims_on = (
                later > 1
                and after.max() < still
                and np.median(double_steps[start : end - 1]) > SUDDEN * np.median(steps[start:end])
            )
            frozen[start + 1 : end + 1] |= not swims_on
    return frozen


def find_interpolated(points: Array, times: Array) -> Array:
    """Return the mask of frames that a program has interpolated linearly across a gap.

    `points` is complex, with shape (frames, points). In such frames every point keeps its velocity
    while the shape changes, and the velocities change abruptly at both ends of the gap.
    """
    velocities = np.diff(points, axis=0) / np.diff(times)[:, None]
    kinks = np.abs(np.diff(velocities, axis=0)).max(axis=1)
    filled = np.zeros(len(points), bool)
    for start, end in runs(kinks < _STEADY * np.abs(velocities[1:]).max(axis=1)):
        if start == 0 or end == kinks.size or end - start < 2:
            continue
        before, after = (points[i] - points[i].mean() for i in (start, end + 1))
        bending = 1 - abs(np.vdot(before, after)) / np.linalg.norm(before) / np.linalg.norm(after)
        is_kinked = min(kinks[start - 1], kinks[end]) > 10 * kinks[start:end].max()
        filled[start + 1 : end + 1] = is_kinked and bending > FLICKER**2
    return filled


class Leaps(NamedTuple):
    """The numbers of the frames at which the body leaps.

    Attributes:
        swaps: The first frames after leaps to another animal.
        shifts: The first frames after leaps in which only the stage or the camera moved.
        strays: The frames that were left out, since leaps cut them off from the rest.
    """

    swaps: Array
    shifts: Array
    strays: Array = np.zeros(0, int)


def find_leaps(lines: list[Array], times: Array, numbers: Array, is_suspect: Array) -> Leaps:
    """Find the leaps between the frames with these `numbers`, which index the other arguments.

    A step is a leap if it is JUMP times the steps around it, like a jump between a frame's points.
    `is_suspect` marks frames that were kept though they may be frozen. A sudden change of shape
    after such a frame is no leap.
    """
    if numbers.size < LEAST_FRAMES:
        return Leaps(numbers[:0], numbers[:0])
    curves = for_each(
        [lines[number] for number in numbers], partial(resample_evenly, count=COMPARED_POINTS)
    )
    curves = curves / np.median(lengths(curves))
    steps = np.diff(times[numbers])
    # The number of frames that each step spans, which is over 1 where frames were lost.
    frames = np.maximum(steps / np.median(steps), 1)
    changes = _shape_changes(curves)
    in_place, in_shape = _steps_beyond_drift(curves, frames), rms(changes)
    rigid = np.sqrt(np.maximum(in_place**2 - in_shape**2, 0))
    usual = np.minimum(_expected_steps(in_place, frames), _double_steps(curves))
    moves = rigid > np.maximum(JUMP * usual, LEAST_JUMP)
    bends = in_shape > np.maximum(JUMP * _expected_steps(in_shape, frames), FLICKER)
    ends_a_freeze = bends & is_suspect[numbers[:-1]]
    moves, bends = moves & ~ends_a_freeze, bends & ~ends_a_freeze
    shifts = moves & ~bends & _is_smooth(changes / frames[:, None], moves)
    # Two animals may be alike at one swap, but not at most.
    shifts &= 2 * np.count_nonzero(shifts) > np.count_nonzero(moves)
    return Leaps(numbers[1:][(moves | bends) & ~shifts], numbers[1:][shifts])


def _is_smooth(rates: Array, moves: Array) -> Array:
    """Return at which steps the shape's `rates` of change are as smooth as away from `moves`."""
    kinks = rms(np.diff(np.pad(rates, ((1, 1), (0, 0)), "edge"), 2, axis=0))
    calm = kinks[np.convolve(moves, np.ones(3), "same") == 0]
    return kinks <= (SUDDEN * np.median(calm) + _ROUNDING if calm.size else _ROUNDING)


def _double_steps(curves: Array) -> Array:
    """Return the longer of the two double steps that span each step.

    Where frames alternate between two animals every step is a leap, but no double step is.
    """
    doubles = np.pad(rms(curves[2:] - curves[:-2]), 1, constant_values=np.inf)
    return np.maximum(doubles[1:], doubles[:-1])


def _steps_beyond_drift(curves: Array, frames: Array) -> Array:
    """Return the rms distance that the points move in each step, beyond the body's recent drift."""
    moves = np.diff(curves, axis=0)
    windows = sliding_window_view(
        np.pad(moves.mean(axis=1) / frames, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1
    )
    drift = np.median(windows.real, axis=1) + 1j * np.median(windows.imag, axis=1)
    return rms(moves - (drift * frames)[:, None])


def _shape_changes(curves: Array) -> Array:
    """Return the points' steps, once each frame is moved and turned to lie on the one before."""
    centred = curves - curves.mean(axis=1, keepdims=True)
    turns = np.angle((centred[1:] * centred[:-1].conj()).sum(axis=1))
    return np.diff(centred * np.exp(-1j * np.append(0, np.cumsum(turns)))[:, None], axis=0)


def _expected_steps(steps: Array, frames: Array) -> Array:
    """Return each step's expected size, from the median rate on its faster side."""
    rates = steps / frames
    padded = np.pad(rates, _NEIGHBOURS, constant_values=np.median(rates))
    usual = np.median(sliding_window_view(padded, _NEIGHBOURS), axis=1)
    return frames * np.maximum(usual[: steps.size], usual[_NEIGHBOURS + 1 :])
