"""The degree up to which a head has modes, and the error that this leaves at its junction.

The pressure differs across the filament, so the force on the head's rim jumps at the junction.
Modes up to a degree N therefore leave an error that falls as N⁻². The filament's bending near the
junction adds an error in N⁻⁴, which grows with the head's size. Richardson extrapolation from N/2
and 3N/4 removes both.

That holds once N is past the rim's boundary layer, which reaches up to the degree at which the
bulk's friction equals the membrane's viscous term. Before that, the error falls as 1/N between deep
fluids. By a close wall it hardly falls. The junction is open by about 1/N, and the leak through
such a gap against friction goes as the reciprocal of the gap's logarithm.
"""

from functools import lru_cache
from math import ceil, exp, log2

import numpy as np

from quasi2d_cli.hydro.bodies.body import with_bulk
from quasi2d_cli.hydro.bodies.disk.plate import EllipticalBody
from quasi2d_cli.hydro.membranes.kinds import Membrane

# The degree at 15 e-folds, and the further e-folds that multiply it by e. On heads of a tenth of
# the length this gives an error of 3e-7, and each refinement cuts the error fourfold or more.
_DEGREE_AT_15, _EFOLDS_TO_GROW = 24, 8

#: At this degree a head's modes take ten seconds to make.
MOST_DEGREE = 256

# A boundary layer beyond this degree adds no modes, so that three resolutions fit in the limit.
_THICKEST_LAYER = 500

# The bounds below come from snapshots at degrees from 8 to 128, and up to 256 in two cases. The
# heads were 0.01 to 1 lengths, up to 1e4 Saffman lengths in deep fluids and 1e5 screening lengths
# by walls. The first is the error of an unresolved boundary layer at the highest degree. The second
# is the error for each doubling of the degree that the junction needs to stop leaking.
_CAPPED_ERROR, _LEAK_ERROR = 1e-3, 0.02
# The same two errors, as multiples of the change in one step of refinement.
_LAYER_FACTOR, _LEAK_FACTOR = 1.5, 2.5

# The error in a neighbour's flow is up to this many e-folds above what the degree predicts.
_MARGIN = 3


@lru_cache(maxsize=64)
def _layer_degree(membrane: Membrane, head: EllipticalBody) -> float:
    """Return the degree up to which the bulk's friction exceeds k²."""
    k = 2.0 ** np.arange(0, 40, 0.5)
    return float(k[head.scaled(with_bulk(membrane, 1)).friction(k) > k**2].max(initial=0))


def head_degree(membrane: Membrane, head: EllipticalBody, efolds: int) -> int:
    """Return N, a multiple of 4. It is at least 8, to leave two lower degrees for extrapolation."""
    layer = min(_layer_degree(membrane, head), _THICKEST_LAYER)
    wanted = _DEGREE_AT_15 * exp((efolds - 15) / _EFOLDS_TO_GROW) * np.cbrt(1 + layer)
    return 4 * max(2, ceil(wanted / 4))


def extrapolation(degree: int) -> tuple[list[int], list[float]]:
    """Return this degree and two lower even ones, and the Richardson weights of their answers."""
    degrees = [degree, 2 * round(3 * degree / 8), degree // 2]
    powers = np.vander((degree / np.array(degrees)) ** 2, increasing=True)
    return degrees, np.linalg.inv(powers)[0].tolist()


def can_resolve(membrane: Membrane, head: EllipticalBody, efolds: int) -> bool:
    """Return whether the degree for these e-folds is within the limit.

    Beyond the limit the head's modes stay the same, so a refinement would not show their error.
    """
    return head_degree(membrane, head, efolds) <= MOST_DEGREE


def lag(membrane: Membrane, head: EllipticalBody, efolds: int) -> float:
    """Bound the ratio of the error at these e-folds to the last change. The bound is at least 1."""
    layer, leak = _unresolved(membrane, head, head_degree(membrane, head, efolds))
    return 1 + _LAYER_FACTOR * layer + _LEAK_FACTOR * leak


def degree_error(membrane: Membrane, head: EllipticalBody, wanted: int) -> float:
    """Return the error that refinement cannot show, when the degree `wanted` is capped."""
    layer, leak = _unresolved(membrane, head, min(wanted, MOST_DEGREE))
    if wanted > MOST_DEGREE:
        return _CAPPED_ERROR * layer + _LEAK_ERROR * leak
    return _LEAK_ERROR * leak if layer == 1 else 0.0


def missed_flow(wanted: int, efolds: int) -> float:
    """Return the error in a neighbour's flow that needs the degree `wanted` for these e-folds."""
    return min(1, exp(_MARGIN - efolds * MOST_DEGREE / wanted)) if wanted > MOST_DEGREE else 0.0


def _unresolved(membrane: Membrane, head: EllipticalBody, degree: int) -> tuple[float, float]:
    """Return the fraction left of the boundary layer's error, and the doublings that leak."""
    layer = _layer_degree(membrane, head)
    here, beyond = head.scaled(with_bulk(membrane, 1)).friction(degree * np.array([1.0, 2.0]))
    # 0 for deep fluids, whose friction goes as k, and 1 by a close wall, where it is constant.
    screening = max(0.0, 2 * here / beyond - 1)
    return min(1, 2 * (1 + layer) / degree) ** 2, screening * log2(1 + (layer / degree) ** 2) / 2
