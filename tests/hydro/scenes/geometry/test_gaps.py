"""The gap between two bodies, and its curvature."""

import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.disk.body import Disk, Ring
from quasi2d_cli.hydro.bodies.ellipse.body import Ellipse
from quasi2d_cli.hydro.bodies.line.body import Rod
from quasi2d_cli.hydro.scenes.geometry.gaps import approach, gap
from quasi2d_cli.hydro.scenes.placed import Placed

SHAPES = [Disk(0.6), Ellipse(1.2, 0.2), Rod(2.5), Ring(0.8)]


@pytest.mark.parametrize("seed", range(12))
def test_a_gap_is_the_least_distance_between_the_edges(seed):
    random = np.random.default_rng(seed)
    one, other = (
        Placed(SHAPES[random.integers(4)], place, random.uniform(0, 6)) for place in (0, 2.2 + 1.5j)
    )
    u = np.linspace(0, 1, 1500)
    least = np.abs(one.edge(u)[:, None] - other.edge(u)).min()
    assert gap(one, other) == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        (Placed(Rod(2)), Placed(Rod(3), 0.31, 1.0)),
        (Placed(Rod(0.5), 0.2), Placed(Ellipse(2, 1))),
        (Placed(Ring(0.5)), Placed(Disk(2), 0.1j)),
        (Placed(Ring(1)), Placed(Ring(1), 1.0)),
    ],
)
def test_bodies_that_cross_or_lie_inside_a_solid_have_no_gap(one, other):
    assert gap(one, other) <= 0
    assert gap(other, one) <= 0


@pytest.mark.parametrize("width", [1e-4, 3e-3])
@pytest.mark.parametrize(("body", "height", "radius"), [(Disk(1), 1, 1), (Ellipse(1, 0.5), 0.5, 2)])
def test_a_gap_by_a_wall_has_the_bodys_radius_of_curvature(body, height, radius, width):
    near = approach(Placed(body, 1j * (height + width)), Placed(Rod(20), 3))
    assert near.gap == pytest.approx(width, rel=1e-6)
    assert near.curvature_radius == pytest.approx(radius, rel=0.01)
