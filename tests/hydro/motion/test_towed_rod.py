import numpy as np
import pytest

from quasi2d_cli.hydro.membranes.kinds import Deep, make_membrane
from quasi2d_cli.hydro.motion.towed_rod import converge_rod, rod_drag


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
