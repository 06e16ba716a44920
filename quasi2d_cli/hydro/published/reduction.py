"""The solution of a published system in a small basis of smooth forces.

The rigid motion depends almost only on the smooth part of the forces. So segments and blobs are
solved by Galerkin's method, in a basis that is far smaller than their number.
"""

from collections.abc import Callable, Iterable

import numpy as np

from quasi2d_cli.hydro.motion.force_balance import ForceBalance
from quasi2d_cli.numerics.refinement import refine_until

# The relative change at which a basis is large enough. The schemes' own errors are 1e-4 or more.
# The larger basis is then accurate to 1e-10, or to 1e-6 for blobs so wide that they overlap.
_TOLERANCE = 1e-6


def converge_in_basis(solve: Callable[[int], ForceBalance], sizes: Iterable[int]) -> ForceBalance:
    """Return `solve(size)` for the first basis size that agrees with the size before it.

    The last of the `sizes` must be the complete basis, since it is accepted in any case.
    """
    return refine_until(sizes, lambda size, _: solve(size), _change, _TOLERANCE).value


def _change(balances: list[ForceBalance], size: int) -> float:
    if len(balances) < 2:
        return np.inf
    old, new = balances[-2:]
    pairs = (old.velocity, new.velocity), (old.resistance, new.resistance), (old.power, new.power)
    # A velocity that vanishes by symmetry is measured against the speed √(power/R_xx).
    least = np.sqrt(np.abs(new.power / new.resistance[:, 0, 0])).max(), 1e-300, 1e-300
    return max(
        float(np.abs(a - b).max() / max(np.abs(b).max(), floor, 1e-300))
        for (a, b), floor in zip(pairs, least, strict=True)
    )
