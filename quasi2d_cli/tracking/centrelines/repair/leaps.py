"""Finding leaps of the whole body between frames, as when a tracker swaps two animals."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.tracking.centrelines.polylines import evenly, for_each, lengths
from quasi2d_cli.tracking.centrelines.repair.damage import (
    COMPARED_POINTS,
    FLICKER,
    JUMP,
    LEAST_JUMP,
    SUDDEN,
    rms,
)
from quasi2d_cli.tracking.centrelines.tracked import LEAST_FRAMES

# A step is compared with the median of this many on each side, one of which may be a leap too.
_NEIGHBOURS = 3
_ROUNDING = 1e-12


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
    curves = for_each([lines[number] for number in numbers], partial(evenly, count=COMPARED_POINTS))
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
