"""What an instant will cost, found before anything large is built."""

from typing import NamedTuple

from quasi2d_cli.hydro.bodies.disk_modes import of_degree
from quasi2d_cli.hydro.scenes.balance import USUAL_STEPS, is_dense
from quasi2d_cli.hydro.scenes.far_field import proxies
from quasi2d_cli.hydro.scenes.layout import Layout

# Seconds on one core: for a near pair, a kernel entry with its share of the products, an entry of a
# product with C, and a LAPACK operation. Once its tables are made, a solve is within 3 times this.
_PAIR, _KERNEL, _ENTRY, _FLOP = 1e-3, 6e-8, 3e-9, 3e-11

# A plate with m modes is tested at about this many nodes for each.
_NODES_A_MODE = 5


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
