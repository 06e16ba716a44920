import numpy as np
import pytest

from quasi2d_cli.numerics.search.survey import even_positions, local_minima


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_the_sequence_fills_the_cube_evenly_and_extends_a_shorter_one(dimensions):
    start = np.full(dimensions, 0.3)
    positions = even_positions(100 * 2**dimensions, start)
    counts = np.histogramdd(positions, 2, [(0, 1)] * dimensions)[0]
    assert counts.std() < 5  # random points would give 7 to 9
    assert (even_positions(10, start) == positions[:10]).all()


def test_local_minima_come_lowest_first_and_are_never_undefined():
    positions = np.arange(10.0)[:, None] / 10
    costs = np.array([5, 2, 4, 1, 3, 6, np.inf, np.inf, np.inf, np.inf])
    assert local_minima(positions, costs, neighbours=2).tolist() == [3, 1]
    assert local_minima(positions, costs, neighbours=4).tolist() == [3]
