"""What an instant will cost, found before anything large is built."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from quasi2d_cli.hydro.bodies.disk.modes import of_degree
from quasi2d_cli.hydro.scenes.balance import USUAL_STEPS, is_dense
from quasi2d_cli.hydro.scenes.far_field import proxies
from quasi2d_cli.hydro.scenes.layout import Layout, Overlap
from quasi2d_cli.hydro.scenes.placed import Placed

# Seconds on one core: for a near pair, a kernel entry with its share of the products, an entry of a
# product with C, and a LAPACK operation. Once its tables are made, a solve is within 3 times this.
_PAIR, _KERNEL, _ENTRY, _FLOP = 1e-3, 6e-8, 3e-9, 3e-11

# A plate with m modes is tested at about this many nodes for each.
_NODES_A_MODE = 5

# The bodies that stand for a crowd. In trials they give 0.89 to 0.99 of its whole forecast.
_SAMPLE = 300


class Forecast(NamedTuple):
    """Seconds on one core, and bytes."""

    seconds: float
    memory: float


def forecast_instant(layout: Layout, efolds: int, matrix: bool = False) -> Forecast:
    """For one solve at this resolution."""
    placed = layout.placed
    bodies = [(one.body, clear) for one, clear in zip(placed, layout.clearances, strict=True)]
    modes = [body.unknowns(efolds, clear) for body, clear in bodies]
    kernel = entries = largest = 0.0
    for degree, first, _ in layout.far_pairs(efolds):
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
    return Forecast(seconds + _ENTRY * USUAL_STEPS * columns * (entries + own), memory)


def sampled_memory(placed: Sequence[Placed], efolds: int) -> float:
    """The bytes of a crowd's far pairs, from a sample, since to look at every pair takes seconds.

    That is most of its memory. It is 0 for few bodies, and for some that overlap.
    """
    if len(placed) < 4 * _SAMPLE:
        return 0.0
    centres = np.array([one.position for one in placed])
    sample = np.random.default_rng(0).choice(len(placed), _SAMPLE, replace=False)
    # A body's modes depend on its nearest neighbour, so that comes too.
    nearest = [np.argpartition(np.abs(centres - centres[body]), 1)[1] for body in sample]
    try:
        layout = Layout([placed[body] for body in dict.fromkeys([*sample, *nearest])])
    except Overlap:
        return 0.0
    entries = sum(
        np.count_nonzero(second < _SAMPLE) * len(of_degree(degree)) ** 2
        for degree, _, second in layout.far_pairs(efolds)
    )
    return float(8 * entries / _SAMPLE**2 + 16) * len(placed) ** 2
