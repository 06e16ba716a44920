import numpy as np
import pytest
from scipy import integrate, special

from quasi2d_cli.hydro.membranes.lag_table import LagTable, last_lag, near_rule
from quasi2d_cli.hydro.membranes.membrane import make_membrane


@pytest.mark.parametrize(
    "membrane", [make_membrane(0.01), make_membrane(1e3), make_membrane(1e3, 1, 1e-4, 1e-4)]
)
@pytest.mark.parametrize("spacing", [1e-3, 1.0])
def test_a_smooth_row_of_nodes_has_the_response_of_a_line(membrane, spacing):
    # A Gaussian line force, 4 nodes wide, moves its middle as an integral over Fourier space says.
    width, last = 4 * spacing, last_lag(28)
    apart = np.abs(np.arange(-40, 41))
    lags = np.minimum(apart, last)
    steps = spacing * np.maximum(1, apart / last)
    response = LagTable(membrane, 28, spacing, steps.max()).response(lags, steps**2)
    across, excess = np.array(response) @ (spacing * np.exp(-((apart / 4) ** 2) / 2))

    k = np.exp(np.arange(-45, 45, 0.1))
    z = (k * width) ** 2 / 4
    weights = 0.1 * np.sqrt(2 * np.pi) * width * k**2 / (k**2 + membrane.friction(k))
    # SciPy's scaled Bessel functions lose their difference at large z.
    far = 1 / np.sqrt(8 * np.pi * z**3) * (1 + 3 / (8 * z) + 45 / (128 * z**2))
    difference = np.where(z < 1e4, special.i0e(z) - special.i1e(z), far)
    assert across == pytest.approx(weights @ difference, rel=1e-9)
    assert across + excess == pytest.approx(weights @ (special.i0e(z) + special.i1e(z)), rel=1e-9)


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
