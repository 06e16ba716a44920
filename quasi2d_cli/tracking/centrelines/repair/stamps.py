"""A camera's time stamps: which of them are sound, and the frames that they show it dropped."""

import numpy as np

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.numerics.arrays import Array

#: A step that is this many times the usual one has lost a frame.
GAP = 1.75


def sound_stamps(stamps: Array) -> Array:
    """Return the places of the stamps that come after the one before, and before the next."""
    known = np.flatnonzero(np.isfinite(stamps))
    rises = np.diff(stamps[known], prepend=-np.inf, append=np.inf) > 0
    return known[rises[:-1] & rises[1:]]


def count_dropped(frames: Array, stamps: Array) -> Array | None:
    """Return how many frames the camera had dropped before each of these saved frames.

    `frames` numbers the saved frames, and `stamps` may be in any unit. Returns None if the stamps
    have gaps that no steady camera explains.
    """
    sound = sound_stamps(stamps)
    saved, elapsed = np.diff(frames[sound]), np.diff(stamps[sound])
    rises = (saved > 0) & (elapsed > 0)
    if not rises.any():
        return np.zeros(frames.size)
    saved, elapsed = saved[rises], elapsed[rises]
    tick = np.quantile(elapsed / saved, 0.5, method="lower")
    is_gap = elapsed / tick - saved > GAP - 1
    # Stamps are rounded, so the mean of the other steps is a better tick for a long gap.
    tick = elapsed[~is_gap].sum() / saved[~is_gap].sum()
    dropped = np.where(is_gap, np.round(elapsed / tick - saved), 0)
    # A stamp that is merely late is followed by early ones. A dropped frame is never made up.
    with_them, without = (_misfit(elapsed, steps) for steps in (saved + dropped, saved))
    if dropped.any() and (np.ptp(with_them) >= 1 or with_them.std() >= without.std()):
        return None
    return np.cumsum(np.bincount(sound[1:][rises], dropped, frames.size))


def _misfit(elapsed: Array, steps: Array) -> Array:
    """Return by how many frames each stamp differs from a steady clock that takes these steps."""
    return np.cumsum(elapsed) * steps.sum() / elapsed.sum() - np.cumsum(steps)


def camera_frames(frames: Array, stamps: Array, source: str) -> tuple[Array, list[str]]:
    """Return frame numbers that count the dropped frames too, and notes on them.

    `source` names the stamps for the notes.
    """
    dropped = count_dropped(frames, stamps)
    if dropped is None:
        return frames, [
            f"{source} have uneven gaps, but the frames were taken as evenly spaced; if the gaps "
            "are real, speeds are too high, so use the file's times, without stroke.fps"
        ]
    if not dropped.any():
        return frames, []
    return frames + dropped, [
        f"{source} show that the camera dropped {plural(int(dropped[-1]), 'frame')}; frame numbers "
        "here and in time_range count those too"
    ]
