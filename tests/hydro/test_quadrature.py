import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

from quasi2d_cli.hydro import dense
from quasi2d_cli.hydro.membranes.kinds import make_membrane
from quasi2d_cli.hydro.membranes.near_rule import near_rule
from quasi2d_cli.hydro.quadrature.rules import log_rule, trapezoid_start
from quasi2d_cli.hydro.quadrature.tip_grid import tip_grid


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


@pytest.mark.parametrize(
    "membrane", [make_membrane(1e-3), make_membrane(1e4), make_membrane(50, 1, 1e-3)]
)
def test_the_near_rule_against_adaptive_quadrature(membrane):
    def integrand(x):
        return np.add(*membrane.response(np.atleast_1d(x) ** 2)) * np.exp(-(x**2) / 20)

    rule = near_rule(membrane, 1.0, 24)
    found = (
        rule.weights @ integrand(rule.offsets) + 2 * integrand(np.arange(rule.reach, 60.0)).sum()
    )
    exact = integrate.quad(
        lambda u: np.exp(u) * integrand(np.exp(u))[0], -45, 4, epsabs=0, epsrel=1e-12, limit=300
    )
    assert found == pytest.approx(2 * exact[0], rel=1e-10)


@given(st.integers(9, 46), st.integers(2, 600))
def test_tip_grids_cover_the_curve(efolds, density):
    grid = tip_grid(efolds, density)
    assert grid.rate(grid.tau).sum() == pytest.approx(1, abs=20 * np.exp(-efolds) + 1e-13)


@pytest.mark.parametrize("smallest", [1e-2, 1e-10])
def test_large_solves_reach_double_precision(smallest):
    # The second is too ill-conditioned for single precision, and must fall back.
    random = np.random.default_rng(0)
    basis = np.linalg.qr(random.normal(size=(920, 920)))[0]
    matrix = (basis * np.geomspace(smallest, 1, 920)) @ np.roll(basis, 1, axis=1).T
    right = matrix @ random.normal(size=(920, 2))
    assert np.abs(matrix @ dense.solve(matrix[None], right[None])[0] - right).max() < 1e-12
