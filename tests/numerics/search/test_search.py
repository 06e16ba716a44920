import numpy as np
import pytest

from quasi2d_cli.numerics.search.minimum import search


def found(cost, dimensions, seed=0):
    """Return the best position, and how many were tried."""
    tried = {}

    def costs(positions):
        assert ((positions >= 0) & (positions <= 1)).all()
        return np.array([tried.setdefault(tuple(x), cost(x)) for x in positions])

    search(costs, dimensions, seed)
    return min(tried, key=tried.get), len(tried)


@pytest.mark.parametrize("seed", range(20))
def test_the_deepest_valley_is_found_around_undefined_regions(seed):
    def ripples(x):
        return np.inf if x[0] < 0.2 else np.sum((x - 0.7) ** 2 - 0.1 * np.cos(20 * (x - 0.7)))

    position, count = found(ripples, 2, seed)
    assert position == pytest.approx((0.7, 0.7), abs=1e-5)
    assert count < 250


@pytest.mark.parametrize(
    ("cost", "expected"),
    [
        (lambda x: x[0] - x[1] + (x[2] - 0.3 * x[1]) ** 2, (0, 1, 0.3)),
        (lambda x: 100 * (x[1] - x[0] ** 2) ** 2 + (0.8 - x[0]) ** 2, (0.8, 0.64)),
        (lambda x: abs(x[0] - 0.7 * x[1] - 0.1) + (x[1] - 0.6) ** 2, (0.52, 0.6)),
        (lambda x: np.inf if x @ x > 0.25 else -3 * x[0] - 4 * x[1], (0.3, 0.4)),
        (lambda x: 1e-30 * np.sum(np.cumsum(x - 0.4) ** 2), (0.4,) * 8),
    ],
    ids=[
        "on bounds",
        "a curved valley",
        "a crease",
        "a domain edge",
        "tiny, in many keys",
    ],
)
def test_awkward_minima(cost, expected):
    assert found(cost, len(expected))[0] == pytest.approx(expected, abs=3e-3)


@pytest.mark.parametrize("value", [1.0, np.inf])
def test_a_flat_or_empty_cube_ends_soon(value):
    assert found(lambda x: value, 2)[1] < 250
