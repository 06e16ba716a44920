import numpy as np
import pytest
from scipy import integrate

from quasi2d_cli.hydro.membranes.kinds import make_membrane
from quasi2d_cli.hydro.membranes.near_rule import near_rule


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
