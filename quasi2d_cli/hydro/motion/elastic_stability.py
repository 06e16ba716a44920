"""Whether an elastic filament returns to a periodic motion when it is disturbed."""

import numpy as np

from quasi2d_cli.hydro.motion.bending import Bending
from quasi2d_cli.hydro.strokes.bends import from_series
from quasi2d_cli.numerics.arrays import Array

# The size of bend by which loads are differenced; near the root of their rounding.
_NUDGE = 1e-6
# The period is cut into this many steps of frozen coefficients, whose error goes as 1/steps².
_STEPS = 255
# Each is 2¹² of Euler's implicit steps, which no stiffness can upset.
_SQUARINGS = 12


def growth(bending: Bending, stiffness: float) -> float:
    """The most that a small disturbance is multiplied by in a period: Floquet's largest multiplier.

    `bending`'s stroke is the periodic motion itself. A disturbance obeys
    R dq/dt + (∂r/∂q + B) q = 0. The derivative holds the tension, which can buckle it.
    """
    shape = bending.shape
    own, unit = bending.resistance(np.zeros(shape)), np.eye(shape[1])
    nudged = [bending.resistance(np.broadcast_to(_NUDGE * bend, shape)).to_stroke for bend in unit]
    slope = (np.stack(nudged, axis=2) - own.to_stroke[..., None]) / _NUDGE
    steps = max(_STEPS, shape[0])
    drag, spring = _resampled(own.to_bends, steps), _resampled(slope, steps) + stiffness * unit
    factors = np.linalg.solve(drag + spring / (steps * 2**_SQUARINGS), drag)
    whole = unit
    for factor in np.linalg.matrix_power(factors, 2**_SQUARINGS):
        whole = factor @ whole
    return float(np.abs(np.linalg.eigvals(whole)).max()) if np.isfinite(whole).all() else np.inf


def _resampled(values: Array, times: int) -> Array:
    return from_series(np.fft.rfft(values, axis=0, norm="forward"), times)
