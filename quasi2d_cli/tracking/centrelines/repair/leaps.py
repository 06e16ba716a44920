"""Leaps of the whole body from one frame to the next, as when a tracker swaps two animals."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.polylines import evenly, for_each, lengths
from quasi2d_cli.tracking.centrelines.repair.damage import (
    FLICKER,
    JUMP,
    LEAST_JUMP,
    OUTLINE,
    SUDDEN,
)
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES

# A step is compared with the median of this many on each side, one of which may be a leap too.
_BESIDE = 3
_ROUNDING = 1e-12


class Leaps(NamedTuple):
    """The numbers of the frames that follow a leap.

    Across the `swaps` the body is another. Across the `shifts` only the view has moved. The
    `strays` were left out, since leaps cut them off from the rest.
    """

    swaps: Array
    shifts: Array
    strays: Array = np.zeros(0, int)


def find_leaps(lines: list[Array], times: Array, numbers: Array, is_stale: Array) -> Leaps:
    """Find the leaps between the frames with these `numbers`, which index the other arguments.

    A step is a leap by the rule for a jump between a frame's points. A frame that `is_stale` was
    kept though it may be frozen, so a sudden change of shape after it is no leap.
    """
    if numbers.size < LEAST_FRAMES:
        return Leaps(numbers[:0], numbers[:0])
    outlines = for_each([lines[number] for number in numbers], partial(evenly, count=OUTLINE))
    outlines = outlines / np.median(lengths(outlines))
    steps = np.diff(times[numbers])
    # Across lost frames, a step is shared among them.
    frames = np.maximum(steps / np.median(steps), 1)
    changes = _shape_changes(outlines)
    in_place, in_shape = _moves(outlines, frames), _rms(changes)
    rigid = np.sqrt(np.maximum(in_place**2 - in_shape**2, 0))
    usual = np.minimum(_usual(in_place, frames), _over_two(outlines))
    moves = rigid > np.maximum(JUMP * usual, LEAST_JUMP)
    bends = in_shape > np.maximum(JUMP * _usual(in_shape, frames), FLICKER)
    wakes = bends & is_stale[numbers[:-1]]
    moves, bends = moves & ~wakes, bends & ~wakes
    shifts = moves & ~bends & _carries_on(changes / frames[:, None], moves)
    # Two animals may be alike at one swap, but not at most.
    shifts &= 2 * np.count_nonzero(shifts) > np.count_nonzero(moves)
    return Leaps(numbers[1:][(moves | bends) & ~shifts], numbers[1:][shifts])


def _carries_on(rates: Array, moves: Array) -> Array:
    """Return at which steps the shape's `rates` of change are as smooth as away from `moves`."""
    kinks = _rms(np.diff(np.pad(rates, ((1, 1), (0, 0)), "edge"), 2, axis=0))
    calm = kinks[np.convolve(moves, np.ones(3), "same") == 0]
    return kinks <= (SUDDEN * np.median(calm) + _ROUNDING if calm.size else _ROUNDING)


def _over_two(outlines: Array) -> Array:
    """Return the longer of the two double steps that span each step.

    Where frames alternate between two animals every step is a leap, but no double step is.
    """
    doubles = np.pad(_rms(outlines[2:] - outlines[:-2]), 1, constant_values=np.inf)
    return np.maximum(doubles[1:], doubles[:-1])


def _rms(steps: Array) -> Array:
    return np.sqrt(np.mean(np.abs(steps) ** 2, axis=1))


def _moves(outlines: Array, frames: Array) -> Array:
    """Return the rms distance that the points move in each step, beyond the body's recent drift."""
    moves = np.diff(outlines, axis=0)
    windows = sliding_window_view(
        np.pad(moves.mean(axis=1) / frames, _BESIDE, "reflect"), 2 * _BESIDE + 1
    )
    drift = np.median(windows.real, axis=1) + 1j * np.median(windows.imag, axis=1)
    return _rms(moves - (drift * frames)[:, None])


def _shape_changes(outlines: Array) -> Array:
    """Return the points' steps, once each frame is moved and turned to lie on the one before."""
    centred = outlines - outlines.mean(axis=1, keepdims=True)
    turns = np.angle((centred[1:] * centred[:-1].conj()).sum(axis=1))
    return np.diff(centred * np.exp(-1j * np.append(0, np.cumsum(turns)))[:, None], axis=0)


def _usual(steps: Array, frames: Array) -> Array:
    """Return the step expected over so many frames, from the faster side of each step."""
    rates = steps / frames
    padded = np.pad(rates, _BESIDE, constant_values=np.median(rates))
    usual = np.median(sliding_window_view(padded, _BESIDE), axis=1)
    return frames * np.maximum(usual[: steps.size], usual[_BESIDE + 1 :])
