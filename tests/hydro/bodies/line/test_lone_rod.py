import numpy as np
import pytest

from quasi2d_cli.hydro.bodies.line.body import Rod
from quasi2d_cli.hydro.bodies.line.lone_rod import converge_rod, rod_drag, rod_grid
from quasi2d_cli.hydro.membranes.membrane import Deep, make_membrane
from quasi2d_cli.hydro.motion.force_balance import reciprocal
from quasi2d_cli.hydro.motion.snapshots import BoundaryElements
from quasi2d_cli.hydro.strokes.curves import ROD
from quasi2d_cli.numerics.vectors import stack


def drag_as_a_swimmer(membrane, efolds):
    """A second method: the resistance that a flagellum's solver finds for a straight stroke."""
    grid = rod_grid(efolds)
    points = ROD.position(grid.nodes)
    towed = BoundaryElements(membrane, reciprocal).balance(ROD, grid, points, stack(0 * points))
    return towed.resistance[0].diagonal()


@pytest.mark.parametrize("membrane", [Deep(1e-8), Deep(1.0), Deep(1e8), make_membrane(1, 1, 1, 1)])
def test_a_rod_has_the_same_drag_alone_as_a_swimmer_and_in_a_scene(membrane):
    drag = rod_drag(membrane, 20)
    np.testing.assert_allclose(drag_as_a_swimmer(membrane, 20), drag, rtol=1e-11)
    np.testing.assert_allclose(Rod(1).basis(membrane, 20).resistance.diagonal(), drag, rtol=1e-9)


@pytest.mark.parametrize("size", [0.01, 1e4])
def test_the_rod_converges_exponentially(size):
    exact = rod_drag(Deep(size), 40)
    for efolds in (10, 14, 18, 22, 26):
        assert np.abs(rod_drag(Deep(size), efolds) / exact - 1).max() < np.exp(3 - efolds)


def test_the_error_holds_between_close_walls():
    random = np.random.default_rng(0)
    for size, depth in 10 ** random.uniform([0, -6], [6, -1], (6, 2)):
        membrane = make_membrane(size, 1, depth, depth)
        exact = rod_drag(membrane, 46)
        for tolerance in 10 ** random.uniform(-9, -3, 5):
            drag, error, _ = converge_rod(membrane, tolerance)
            assert np.abs(drag / exact - 1).max() <= error <= tolerance
