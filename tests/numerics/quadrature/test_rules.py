import numpy as np
import pytest

from quasi2d_cli.numerics.quadrature.rules import log_rule, trapezoid_start


@pytest.mark.parametrize("count", [7, 10, 14])
def test_log_rules_have_their_moments(count):
    nodes, weights = log_rule(count)
    powers = nodes ** np.arange(count)[:, None]
    exact = 1 / np.arange(1, count + 1)
    np.testing.assert_allclose(powers @ weights, exact, rtol=1e-14)
    np.testing.assert_allclose(powers * np.log(nodes) @ weights, -(exact**2), rtol=1e-14)


@pytest.mark.parametrize("count", [3, 4])
def test_the_trapezoid_start_has_its_order(count):
    nodes, weights = trapezoid_start(count)

    def error(step):
        rule = weights @ np.exp(-step * nodes) + np.exp(-step * count) / (1 - np.exp(-step))
        return step * rule - 1

    assert np.log2(error(0.2) / error(0.1)) == pytest.approx(2 * count + 1, abs=0.35)
