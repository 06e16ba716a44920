"""The time and memory that an instant will take with the all-pairs operator, before it is built."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.disk.modes import of_degree
from quasi2d_cli.hydro.scenes.geometry.layout import Layout, Overlap
from quasi2d_cli.hydro.scenes.operator.multipoles import far_pairs, proxies
from quasi2d_cli.hydro.scenes.placed import Placed
from quasi2d_cli.hydro.scenes.solver.balance import is_dense
from quasi2d_cli.hydro.scenes.solver.instant import first_scene_efolds
from quasi2d_cli.numerics.refinement import finer_efolds

# Seconds on one core for a near pair, a kernel entry with its share of the products, an entry of a
# product with the operator C, and a LAPACK operation. Once the membrane's tables are made, a solve
# takes within a factor of 3 of its forecast.
_PAIR, _KERNEL, _ENTRY, _FLOP = 1e-3, 6e-8, 3e-9, 3e-11

# GMRES takes about this many steps on free disks, and each costs about one product with C.
_USUAL_STEPS = 20

# A disk or an ellipse has about this many nodes for each of its modes.
_NODES_A_MODE = 5

# The bodies in a sample of a crowd. In trials a sample gives 0.89 to 0.99 of its whole forecast.
_SAMPLE = 300


class Forecast(NamedTuple):
    """Seconds on one core, and bytes."""

    seconds: float
    memory: float


def forecast_instant(layout: Layout, efolds: int, matrix: bool = False) -> Forecast:
    """Return the cost of one solve at this resolution."""
    placed = layout.placed
    bodies = [(one.body, clear) for one, clear in zip(placed, layout.clearances, strict=True)]
    modes = [body.unknowns(efolds, clear) for body, clear in bodies]
    kernel = entries = largest = 0.0
    for degree, first, _ in far_pairs(layout, efolds):
        kernel += first.size * proxies(degree).points.size ** 2
        entries += first.size * len(of_degree(degree)) ** 2
    for pair in layout.near:
        one, other = (
            placed[body].body.unknowns(efolds, layout.clearance(body, [partner]))
            for body, partner in (pair, pair[::-1])
        )
        are_plates = all(placed[body].body.has_exact_flow for body in pair)
        flows = one * other * (_NODES_A_MODE if are_plates else 0.5)
        kernel, entries, largest = kernel + flows, entries + one * other, max(largest, flows)
    total, own = sum(modes), sum(count**2 for count in modes)
    columns = 1 + 3 * sum(not one.fixed for one in placed) * matrix
    seconds = sum(body.seconds(efolds, clear) for body, clear in bodies)
    seconds += _PAIR * len(layout.near) + _KERNEL * kernel
    memory = 8 * (entries + 3 * own + 2 * largest + 5 * total * columns) + 16 * len(placed) ** 2
    if is_dense(modes, columns):
        rest = total - max(modes)
        seconds += _FLOP * (rest + 3 * columns) * (rest**2 + 3 * max(modes) * total)
        return Forecast(seconds, memory + 8 * total**2 + 32 * rest**2)
    return Forecast(seconds + _ENTRY * _USUAL_STEPS * columns * (entries + own), memory)


def forecast_convergence(
    placed: Sequence[Placed], tolerance: float, matrix: bool = False
) -> Forecast:
    """Return the cost of the two solves that usually meet this tolerance."""
    fine = forecast_instant(Layout(placed), finer_efolds(first_scene_efolds(tolerance)), matrix)
    # The coarser solve takes about half as long.
    return fine._replace(seconds=1.5 * fine.seconds)


def rough_memory(placed: Sequence[Placed], tolerance: float) -> float:
    """Return the bytes of a large crowd's far pairs, which take most of its memory.

    They are estimated from a sample, because it takes seconds to look at every pair. The result is
    0 for few bodies, or if bodies of the sample overlap.
    """
    if len(placed) < 4 * _SAMPLE:
        return 0.0
    centres = np.array([one.position for one in placed])
    sample = np.random.default_rng(0).choice(len(placed), _SAMPLE, replace=False)
    # A body's modes depend on its nearest neighbour, so that is sampled too.
    nearest = [np.argpartition(np.abs(centres - centres[body]), 1)[1] for body in sample]
    try:
        layout = Layout([placed[body] for body in dict.fromkeys([*sample, *nearest])])
    except Overlap:
        return 0.0
    efolds = finer_efolds(first_scene_efolds(tolerance))
    entries = sum(
        np.count_nonzero(second < _SAMPLE) * len(of_degree(degree)) ** 2
        for degree, _, second in far_pairs(layout, efolds)
    )
    return float(8 * entries / _SAMPLE**2 + 16) * len(placed) ** 2
