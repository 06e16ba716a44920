"""Scatter that is a share of the value: no bias, and intervals that hold the truth."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from quasi2d_cli import fit as fit_in_python
from quasi2d_cli.numerics.least_squares.estimate import estimate
from quasi2d_cli.numerics.least_squares.misfit import Misfit, deviance_residuals

RADII = (0.2, 0.5, 1.2, 3)
HEADER = "radius (µm),diffusion (µm²/s)"


def level(measured, share=None):
    """The misfit of one level, from 0.1 to 10, to all the measurements."""

    def model(positions):
        values = 0.1 * 100 ** positions.repeat(measured.size, axis=1)
        return values, 1e-14 * values

    return Misfit(model, measured, np.abs(measured) * (share or 1), is_relative=True)


@pytest.fixture(scope="module")
def symmetric(diffusion):
    """Rows that lie 20% above and below the diffusion at 3 nPa s m."""
    exact = {radius: 1e12 * diffusion(3, radius=f"{radius} um") for radius in RADII}
    return [(radius, value * factor) for radius, value in exact.items() for factor in (0.8, 1.2)]


@pytest.mark.parametrize("scatter", [0.05, 0.2, 0.6])
def test_a_level_is_the_plain_mean_even_if_some_values_are_negative(scatter):
    measured = np.random.default_rng(5).normal(1, scatter, 200)
    assert (measured.min() < 0) == (scatter > 0.5)
    found = estimate(level(measured), 1, False)
    value = 0.1 * 100 ** found.position[0]
    assert value == pytest.approx(measured.mean(), rel=1e-5)
    assert found.standard_errors[0] * np.log(100) * value == pytest.approx(
        stats.sem(measured), 1e-4
    )


def test_the_interval_is_that_of_the_gamma_likelihood():
    measured = np.random.default_rng(1).gamma(9, 1 / 9, 6)
    found = estimate(level(measured, 1 / 3), 1, True).intervals[0]

    def log_likelihood(mean):
        return stats.gamma.logpdf(measured, 9, scale=mean / 9).sum()

    for end in (found.low, found.high):
        drop = log_likelihood(measured.mean()) - log_likelihood(0.1 * 100**end)
        assert 2 * drop == pytest.approx(stats.chi2.ppf(0.95, 1), rel=4e-3)


@given(measured=st.floats(1e-9, 1e9), ratio=st.floats(-1e6, 1e6), sign=st.sampled_from([-1, 1]))
def test_a_residual_is_finite_has_the_sign_of_the_miss_and_needs_no_unit(measured, ratio, sign):
    values = sign * measured * np.array([ratio, 1.0])
    residual = deviance_residuals(values[:1], values[1:])[0]
    assert np.isfinite(residual) and np.sign(residual) == np.sign(values[0] - values[1])
    if abs(ratio) > 1e-6:
        assert residual == pytest.approx(sign * deviance_residuals(np.array(ratio), 1.0), abs=1e-9)


@pytest.mark.parametrize(
    ("heading", "error", "options"),
    [
        ("", lambda value: [], []),
        (",diffusion error (%)", lambda value: [20], []),
        (",diffusion error", lambda value: ["20%"], []),
        (",diffusion error (µm²/s)", lambda value: [0.2 * value], ["--set", "fit.errors=relative"]),
    ],
    ids=["none", "percent", "percent cells", "relative"],
)
def test_symmetric_scatter_leaves_the_viscosity_where_it_is(
    fit, symmetric, heading, error, options
):
    found = fit((HEADER + heading, [[*row, *error(row[1])] for row in symmetric]), *options)
    assert found["value"] == pytest.approx([3e-9], rel=1e-5)
    assert found["chi_square"] == pytest.approx(8 if heading else 8 * 0.2**2, rel=1e-5)
    assert "warning" not in found.err


def test_errors_that_follow_the_measured_values_get_advice(fit, symmetric, here):
    header = HEADER + ",diffusion error (µm²/s)"
    following = [[radius, value, round(0.2 * value, 4)] for radius, value in symmetric]
    found = fit((header, following))
    assert "near 20% of the measured values" in found.err and "errors: relative" in found.err
    assert found["value"][0] > 3.4e-9
    assert "relative" not in fit(None, "--set", "fit.errors=absolute").err
    mended = fit_in_python("spec.yaml", "b.h5", errors="relative")
    assert mended["fit/value"] == pytest.approx([3e-9], rel=2e-3)

    factors = zip(symmetric, [0.8, 1.2] * 4, strict=True)
    true_errors = [[*row, 0.2 * row[1] / factor] for row, factor in factors]
    assert "relative" not in fit((header, true_errors)).err
    assert "relative" not in fit((header, [[*row, 0.01 * row[1]] for row in symmetric])).err


def test_the_fit_balances_residuals_over_the_model_s_values(fit, diffusion):
    noise = np.random.default_rng(2).normal(1, 0.3, 4)

    def model(viscosity):
        return 1e12 * np.array([diffusion(viscosity, radius=f"{radius} um") for radius in RADII])

    def score(viscosity):
        slopes = np.log(model(1.01 * viscosity) / model(viscosity / 1.01))
        return slopes @ (measured / model(viscosity) - 1)

    measured = model(3) * noise
    found = fit((HEADER, zip(RADII, measured, strict=True)))
    assert 1e9 * found["value"][0] == pytest.approx(optimize.brentq(score, 1, 9, xtol=1e-6), 1e-4)


def test_a_result_that_changes_sign_is_pointed_out(fit):
    text = "swimmer: scene\nbodies: [{shape: disk, radius: 1}]\ntolerance: 1e-3\n"
    table = "bodies.0.force.0,velocity_x.0\n-2,-0.17\n1,0.08\n3,0.26\n"
    found = fit(table, "--data", "data.csv", "--vary", "length_over_ls=0.1:10", text=text)
    assert "velocity_x.0 changes sign" in found.err
