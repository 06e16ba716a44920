"""Speeds along the path, which do not depend on the choice of t = 0."""

from math import ceil

import numpy as np

from quasi2d_cli.hydro.motion.snapshots import VELOCITY_X
from quasi2d_cli.hydro.motion.trajectory import Motion, PeriodicMotion
from quasi2d_cli.numerics.arrays import Array

# A displacement's length is less smooth in time than the displacement, so it needs more samples.
_STARTS_PER_SNAPSHOT, _LEAST_STARTS = 2, 64
# That length has a corner where it passes through 0, as it may when a swimmer turns on the spot.
# For a periodic motion all the samples cost one FFT, so they can be this many times denser.
_PERIODIC_OVERSAMPLING = 64


def travel(motion: Motion, beat: float = 1.0) -> Array:
    """Return the path speed and the forward speed, which do not depend on the choice of t = 0.

    The path speed is |X(t + beat) − X(t)|/beat, averaged over t. `beat` is the duration of one
    beat. It is 1 for a periodic motion, and is cut to the duration of a shorter recording. The
    forward speed is the mean velocity along the body frame's −x axis, so it is positive head first.
    """
    count = max(_LEAST_STARTS, ceil(_STARTS_PER_SNAPSHOT * motion.table.shape[1]))
    if isinstance(motion, PeriodicMotion):
        distances = motion.period_distances(_PERIODIC_OVERSAMPLING * count)
        return np.array([distances.mean(), -motion.table[VELOCITY_X].mean()])
    beat, midpoints = min(beat, motion.duration), (np.arange(count) + 0.5) / count
    starts = (motion.duration - beat) * midpoints
    forward = motion.body_velocity(motion.duration * midpoints)[0].real.mean()
    steps = motion.path(starts + beat) - motion.path(starts)
    return np.array([np.abs(steps).mean() / beat, -forward])
