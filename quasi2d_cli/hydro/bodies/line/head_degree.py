"""The degree up to which a head has modes, and the error that this leaves at its junction.

The pressure differs across the filament, so the force on the head's rim jumps where they meet, and
modes up to a degree N leave an error in N⁻². The filament's bending near the junction adds one in
N⁻⁴, which grows with the head's size. Richardson's extrapolation from N/2 and 3N/4 removes both.

That holds once N is past the rim's boundary layer, which reaches up to the degree at which the
bulk's friction equals the membrane's own. Before that, the error falls as 1/N between deep fluids.
By a close wall it hardly falls: the membrane leaks through the junction, which is open by 1/N, and
a flow against friction through such a gap goes as the reciprocal of its logarithm.
"""

from functools import lru_cache
from math import ceil, exp, log2

import numpy as np

from quasi2d_cli.hydro.bodies.body import with_bulk
from quasi2d_cli.hydro.bodies.disk.plate import Plate
from quasi2d_cli.hydro.membranes.kinds import Membrane

# The degree at 15 e-folds, and the e-folds that raise it e-fold. On heads of a tenth of the length
# this gives 3e-7, and each step of refinement cuts the error fourfold or more.
_DEGREE_AT_15, _EFOLDS_TO_GROW = 24, 8

#: At this degree a head's modes take ten seconds to make.
MOST_DEGREE = 256

# A boundary layer beyond this degree adds no modes, so that three resolutions fit in the limit.
_THICKEST_LAYER = 500

# The bounds below come from snapshots at degrees from 8 to 128, and to 256 for two, with heads of
# 0.01 to 1 lengths, up to 1e4 Saffman lengths in deep fluids and 1e5 screening lengths by walls.
# The error of a layer that is not resolved, at the highest degree; and that for each doubling of
# the degree through which the junction still leaks.
_CAPPED_ERROR, _LEAK_ERROR = 1e-3, 0.02
# The same two, over the change in one step of refinement.
_LAYER_STEPS, _LEAK_STEPS = 1.5, 2.5

# A neighbour's flow is missed by up to this many e-folds more than its degree promises.
_MISS = 3


@lru_cache(maxsize=64)
def _layer(membrane: Membrane, head: Plate) -> float:
    k = 2.0 ** np.arange(0, 40, 0.5)
    return float(k[head.scaled(with_bulk(membrane, 1)).friction(k) > k**2].max(initial=0))


def head_degree(membrane: Membrane, head: Plate, efolds: int) -> int:
    """N, a multiple of 4. It takes 8 to have two lower degrees to extrapolate from."""
    layer = min(_layer(membrane, head), _THICKEST_LAYER)
    wanted = _DEGREE_AT_15 * exp((efolds - 15) / _EFOLDS_TO_GROW) * np.cbrt(1 + layer)
    return 4 * max(2, ceil(wanted / 4))


def extrapolation(degree: int) -> tuple[list[int], list[float]]:
    """This degree and two lower ones, all even, with the weights of their answers in the limit."""
    degrees = [degree, 2 * round(3 * degree / 8), degree // 2]
    powers = np.vander((degree / np.array(degrees)) ** 2, increasing=True)
    return degrees, np.linalg.inv(powers)[0].tolist()


def can_resolve(membrane: Membrane, head: Plate, efolds: int) -> bool:
    """If not, the head gets no finer than it is, and a refinement would not show its error."""
    return head_degree(membrane, head, efolds) <= MOST_DEGREE


def lag(membrane: Membrane, head: Plate, efolds: int) -> float:
    """A bound on the error at this resolution over the change from the one before, or else 1."""
    layer, leak = _unresolved(membrane, head, head_degree(membrane, head, efolds))
    return 1 + _LAYER_STEPS * layer + _LEAK_STEPS * leak


def degree_error(membrane: Membrane, head: Plate, wanted: int) -> float:
    """What no refinement would show, when this degree is wanted and at most the limit is had."""
    layer, leak = _unresolved(membrane, head, min(wanted, MOST_DEGREE))
    if wanted > MOST_DEGREE:
        return _CAPPED_ERROR * layer + _LEAK_ERROR * leak
    return _LEAK_ERROR * leak if layer == 1 else 0.0


def missed_flow(wanted: int, efolds: int) -> float:
    """The error in a neighbour's flow that wants this degree for these e-folds."""
    return min(1, exp(_MISS - efolds * MOST_DEGREE / wanted)) if wanted > MOST_DEGREE else 0.0


def _unresolved(membrane: Membrane, head: Plate, degree: int) -> tuple[float, float]:
    """The share of the boundary layer's error that is left, and the doublings that leak."""
    layer = _layer(membrane, head)
    here, beyond = head.scaled(with_bulk(membrane, 1)).friction(degree * np.array([1.0, 2.0]))
    # 0 for deep fluids, whose friction goes as k, and 1 by a close wall, where it is constant.
    screening = max(0.0, 2 * here / beyond - 1)
    return min(1, 2 * (1 + layer) / degree) ** 2, screening * log2(1 + (layer / degree) ** 2) / 2
