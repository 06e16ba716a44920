"""A tracker's faults that show in the points themselves: disorder, flips, freezing and filling."""

import numpy as np

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.frame_status import FrameStatus
from quasi2d_cli.tracking.centrelines.polylines import lengths, runs
from quasi2d_cli.tracking.centrelines.tracked import LEAST_POINTS

# Frames that differ by less than this share of the length are one frame, rounded.
_SAME = 1e-4
#: A step of under this share of the length may be a resting animal's points flickering by a pixel.
FLICKER = 0.01
# Interpolated points keep their velocities to this share, despite rounding.
_STEADY = 0.05
#: A step between points is a jump if it is this many times as long as those beside it.
JUMP = 4.5
#: A jump is also over this share of the length.
LEAST_JUMP = 0.05
#: A motion is interrupted by a step that is this many times the next.
SUDDEN = 1.6
#: Points at which frames are compared with one another.
OUTLINE = 24
# A frame whose length is this far from the usual one says nothing of the way round.
_IMPLAUSIBLE = 0.3


def flaws(stack: Array) -> Array:
    """The fate of each of these frames (frames, points), judged alone."""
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


def flips(outlines: Array) -> Array:
    """Which of these frames (frames, evenly spaced points) have head and tail swapped.

    A frame is flipped if it points against the one before. Where it has turned by about a right
    angle, that says nothing, and the way round that better matches the shape is taken.
    """
    sizes = lengths(outlines)
    is_telling = np.abs(sizes / np.quantile(sizes, 0.5, method="lower") - 1) < _IMPLAUSIBLE
    outlines = (outlines - outlines.mean(axis=1, keepdims=True))[is_telling]
    same, opposite = ((outlines[1:, ::way] * outlines[:-1].conj()).sum(axis=1) for way in (1, -1))
    sideways = np.abs(same.real - opposite.real) < 0.4 * (np.abs(same) + np.abs(opposite))
    swapped = np.where(sideways, np.abs(opposite) > np.abs(same), opposite.real > same.real)
    return np.concatenate([[0, 0], np.cumsum(swapped)])[np.cumsum(is_telling)] % 2 == 1


def repeats(outlines: Array, times: Array) -> tuple[Array, Array]:
    """Which frames a tracker froze, and which repeat the one before because the animal rests.

    A moving stage or camera carries a frozen shape along, so shapes are compared as well as places.
    """
    length = np.median(lengths(outlines))
    # Across lost frames, a step is shared among them.
    unit = length * np.diff(times) / np.median(np.diff(times))
    in_place, in_shape = _distances(outlines, 1) / unit
    doubles = _distances(outlines, 2) / ((unit[1:] + unit[:-1]) / 2)
    frozen = _frozen(in_place, doubles[0]) | _frozen(in_shape, doubles[1])
    return frozen, np.append(False, in_place < _SAME) & ~frozen


def _distances(outlines: Array, lag: int) -> Array:
    """Return the rms distances between frames `lag` apart: in place, and laid on one another."""
    centred = outlines - outlines.mean(axis=1, keepdims=True)
    later, earlier = centred[lag:], centred[:-lag]
    turns = np.exp(1j * np.angle((later * earlier.conj()).sum(axis=1, keepdims=True)))
    changes = np.array([outlines[lag:] - outlines[:-lag], later - turns * earlier])
    return np.sqrt(np.mean(np.abs(changes) ** 2, axis=2))


def _frozen(steps: Array, doubles: Array) -> Array:
    """Return the frozen frames, given the steps over one frame and over two, in body lengths.

    An animal sets off from where it lay. A tracker that wakes jumps to where the animal has got to,
    by more than the step that follows. Frames that only nearly repeat must be several, and need a
    far clearer jump.
    """
    frozen = np.zeros(steps.size + 1, bool)
    for still, lead, later in ((_SAME, SUDDEN, 1), (0.2 * np.quantile(steps, 0.9), 3.0, 3)):
        for start, end in runs(steps < still):
            jump, after = steps[end : end + 1], steps[end + 1 : end + 1 + later]
            if min(after.size, end - start) < later or jump[0] <= max(lead * after.max(), FLICKER):
                continue
            # Beside frequent swaps all swimming looks still, but its steps add up, unlike jitter.
            swims_on = (
                later > 1
                and after.max() < still
                and np.median(doubles[start : end - 1]) > SUDDEN * np.median(steps[start:end])
            )
            frozen[start + 1 : end + 1] |= not swims_on
    return frozen


def filled_in(points: Array, times: Array) -> Array:
    """Which frames (frames, points) a program has interpolated linearly across a gap.

    In them every point keeps its velocity while the shape changes, and at both ends it does not.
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
