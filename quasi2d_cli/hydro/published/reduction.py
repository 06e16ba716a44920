"""Solving a published system on its smooth part, which is far smaller and decides the motion."""

from collections.abc import Callable, Iterable

import numpy as np

from quasi2d_cli.hydro.motion.closures import ForceBalance
from quasi2d_cli.numerics.refinement import refine_until

# The change at which a basis is taken as complete; the schemes' own errors are 1e-4 or more. The
# larger basis is then good to 1e-10, or to 1e-6 for blobs so wide that they overlap.
_TOLERANCE = 1e-6


def converge_in_basis(solve: Callable[[int], ForceBalance], sizes: Iterable[int]) -> ForceBalance:
    """The balance on the first basis that agrees with the one before. The last must be complete."""
    return refine_until(sizes, lambda size, _: solve(size), _change, _TOLERANCE).value


def _change(balances: list[ForceBalance], size: int) -> float:
    if len(balances) < 2:
        return np.inf
    old, new = balances[-2:]
    pairs = (old.velocity, new.velocity), (old.resistance, new.resistance), (old.power, new.power)
    # A part that is nil by symmetry is measured against the speed that the power implies.
    least = np.sqrt(np.abs(new.power / new.resistance[:, 0, 0])).max(), 1e-300, 1e-300
    return max(
        float(np.abs(a - b).max() / max(np.abs(b).max(), floor, 1e-300))
        for (a, b), floor in zip(pairs, least, strict=True)
    )
