"""Speeds along the path, which do not depend on when the clock starts."""

from math import ceil

import numpy as np

from quasi2d_cli.hydro.motion.snapshots import VELOCITY_X
from quasi2d_cli.hydro.motion.trajectory import Motion, PeriodicMotion
from quasi2d_cli.numerics.arrays import Array

# The length of a displacement is less smooth than the displacement, so it is sampled more finely.
_STARTS_PER_SNAPSHOT, _LEAST_STARTS = 2, 64
# A stride has a corner where it passes through zero, as it may when a swimmer turns on the spot.
# A period's strides are one FFT, so they can be this much closer still.
_PERIODIC_OVERSAMPLING = 64


def travel(motion: Motion, beat: float = 1.0) -> Array:
    """The path speed, and the forward speed: that along the body frame's −x, so head first.

    The first is |X(t + beat) − X(t)| / beat, averaged over t. A periodic motion's beat is its
    period, and a recording that is shorter than a beat is taken whole.
    """
    count = max(_LEAST_STARTS, ceil(_STARTS_PER_SNAPSHOT * motion.table.shape[1]))
    if isinstance(motion, PeriodicMotion):
        return np.array(
            [
                motion.period_distances(_PERIODIC_OVERSAMPLING * count).mean(),
                -motion.table[VELOCITY_X].mean(),
            ]
        )
    beat, midpoints = min(beat, motion.duration), (np.arange(count) + 0.5) / count
    starts = (motion.duration - beat) * midpoints
    forward = motion.body_velocity(motion.duration * midpoints)[0].real.mean()
    steps = motion.path(starts + beat) - motion.path(starts)
    return np.array([np.abs(steps).mean() / beat, -forward])
