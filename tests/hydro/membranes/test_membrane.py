from dataclasses import dataclass

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate, special

from quasi2d_cli.hydro.membranes.membrane import (
    Blurred,
    Deep,
    Membrane,
    Plane,
    Walled,
    make_membrane,
)


def alphas(membrane, r):
    perpendicular, excess = membrane.response(np.asarray(r, float) ** 2)
    return perpendicular + excess, perpendicular


def struve_form(kappa):
    with mp.workdps(60):
        k = mp.mpf(kappa)
        h0, h1, y0, y2 = mp.struveh(0, k), mp.struveh(1, k), mp.bessely(0, k), mp.bessely(2, k)
        shared = mp.pi * h1 / k - 2 / k**2
        return float(shared - mp.pi / 2 * (y0 + y2)), float(
            mp.pi * h0 - shared - mp.pi / 2 * (y0 - y2)
        )


def test_deep_green_function_against_mpmath():
    kappa = np.append(10 ** np.random.default_rng(0).uniform(-12, 8, 150), [1e-12, 25.76536, 1e8])
    exact = np.transpose([struve_form(k) for k in kappa])
    np.testing.assert_allclose(alphas(Deep(1.0), kappa), exact, rtol=1e-13)


def test_the_logarithm_goes_on_below_the_table():
    parallel, perpendicular = alphas(Deep(1e-20), [1e-15])
    assert parallel == pytest.approx(0.5 - np.euler_gamma + np.log(2e35), rel=1e-13)
    assert parallel - perpendicular == pytest.approx(1, rel=1e-12)


def test_the_fourier_route_gives_the_deep_function_too():
    r = np.geomspace(1e-9, 100, 60)
    np.testing.assert_allclose(
        alphas(Walled(1.0, ((1.0, np.inf),)), r), alphas(Deep(1.0), r), rtol=1e-12
    )


def test_a_close_wall_gives_the_brinkman_function():
    # D = k² + 1/H, to a relative H.
    depth, x = 1e-6, np.geomspace(0.1, 50, 30)
    parallel, perpendicular = alphas(make_membrane(1, 0, np.inf, depth), x * np.sqrt(depth))
    np.testing.assert_allclose(parallel, 2 / x**2 - 2 * special.k1(x) / x, rtol=2e-6)
    np.testing.assert_allclose(parallel + perpendicular, 2 * special.k0(x), atol=2e-6)


@pytest.mark.parametrize("r", [0, 0.01, 0.05, 0.4])
def test_blobs_against_direct_quadrature(r):
    def integrand(k):
        return 2 * special.j0(k * r) * np.exp(-((0.02 * k) ** 2) / 2) / (k + 3)

    xx, _, yy = Blurred(3.0, 0.02).tensor(np.array([r], float), np.zeros(1))
    exact = integrate.quad(integrand, 0, 500, limit=500, epsabs=1e-12)[0]
    assert xx + yy == pytest.approx(exact, rel=1e-9)


def test_the_simplest_membrane_that_fits_is_chosen():
    assert make_membrane(0, depth_below=1) == Plane()
    assert make_membrane(2, 0, depth_above=1) == make_membrane(2, 7) == Deep(2)
    assert make_membrane(2, 3, 1, 5).layers == ((0.75, 1), (0.25, 5))


def with_friction(formula):
    @dataclass(frozen=True)
    class Gel(Membrane):
        def __post_init__(self):
            """It does not call that of its base."""

        def friction(self, k):
            return formula(k)

    return Gel(1.0)


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda k: k * (1 + 0.5j), "complex at k = 1; it must be real"),
        (lambda k: k * np.sqrt(k**2 + 1e-4j), "complex"),
        (lambda k: 2j, "complex"),
        (lambda k: k * np.nan, "NaN at k = 1"),
        (lambda k: k * np.cosh(k) / np.sinh(k), "NaN at k = 1e.03"),
        (lambda k: -k, "negative at k = 1"),
        (lambda k: k - 1e-3, "negative"),
    ],
)
def test_a_friction_that_is_not_real_and_positive_is_refused(formula, words):
    with pytest.raises(ValueError, match=rf"Gel\.friction\(k\) is {words}"):
        with_friction(formula)


@pytest.mark.parametrize(
    "formula", [lambda k: k + 0j, lambda k: k * (k + 1) - k**2, lambda k: np.exp(np.log(k + 0j))]
)
def test_a_real_friction_passes_however_it_is_rounded(formula):
    assert np.ravel(alphas(with_friction(formula), [2])) == pytest.approx(struve_form(2), rel=1e-11)
