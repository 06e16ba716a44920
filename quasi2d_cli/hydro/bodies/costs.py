"""Forecasts of the size of each shape's basis, and of the time to build it on one core.

The formulas were fitted to timings. They only decide what is affordable, and give the estimates
that users see before a run.
"""

from math import log, pi


def line_unknowns(efolds: int, along: float) -> float:
    """Return about how many modes a line has. `along` is the integral of ds/clearance along it."""
    return efolds * (6 + min(along, 600) / pi)


def basis_seconds(unknowns: float) -> float:
    """Return about how long a basis with a dense drag matrix takes."""
    return 5e-4 + 2e-7 * unknowns**2


def elliptical_unknowns(top_order: int, is_hollow: bool) -> float:
    """Return about how many modes a disk, ring or ellipse has up to this angular order.

    Each order has four on the rim. Those on the face are counted for about one Saffman length.
    """
    return 4 * top_order + 0.5 * top_order**1.5 * (not is_hollow)


def head_unknowns(degree: int) -> float:
    """Return about how many modes a filament's head has up to this degree."""
    return 9 * degree


def head_seconds(degree: int) -> float:
    """Return about how long a head of this degree adds to its filament's basis."""
    return 20 * (degree / 256) ** 2


def outline_unknowns(corners: int, size: float, aim: float, along: float = 0) -> float:
    """Return about how many unknowns an outline's last mesh has.

    Args:
        corners: The number of its corners.
        size: Its radius in Saffman lengths.
        aim: The relative error to reach.
        along: The integral of ds/clearance around its rim, which is 0 for a lone body.
    """
    contours = 1 + log(1 + min(size, 1e4)) / 4
    return (120 + 6 * corners + 18 * along) * contours * (1e-4 / aim) ** 0.25


def outline_seconds(unknowns: float, has_neighbours: bool = False) -> float:
    """Return about how long a refinement takes that ends with this many unknowns.

    The flows of any neighbours take as long again.
    """
    return (1 + has_neighbours) * (0.02 + 3e-4 * unknowns + 1.5e-7 * unknowns**2)
