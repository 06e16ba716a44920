"""The statistics alone, on models whose answers are known in closed form."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from quasi2d_cli.numerics.least_squares.estimate import UndefinedModel, attainable_range, estimate
from quasi2d_cli.numerics.least_squares.misfit import Misfit
from quasi2d_cli.numerics.least_squares.profiles import EndCause

Z = stats.norm.ppf(0.975)


def misfit_of(function, measured, errors=None, noise=0.0):
    """With `noise`, each prediction is off by up to that fraction, differently at each position."""

    def model(positions):
        values = np.array([function(position) for position in positions], float)
        hashes = np.sin(1e9 * positions.sum(axis=1)[:, None] + np.arange(values.shape[1]))
        return values * (1 + noise * hashes), np.abs(values) * max(noise, 1e-14)

    measured = np.array(measured, float)
    if errors is None:
        return Misfit(model, measured, np.abs(measured), is_relative=True)
    return Misfit(model, measured, errors + 0 * measured)


def ends(result):
    return np.array([interval[:2] for interval in result.intervals])


@settings(max_examples=12)
@given(keys=st.sampled_from([1, 2, 3, 5, 12]), seed=st.integers(0, 999), has_errors=st.booleans())
def test_a_linear_model_gets_the_textbook_answer(keys, seed, has_errors):
    random = np.random.default_rng(seed)
    design, truth = random.normal(size=(keys + 8, keys)), random.uniform(0.3, 0.7, keys)
    measured = 20 + design @ truth + 0.01 * random.normal(size=keys + 8)
    misfit = misfit_of(lambda x: 20 + design @ x, measured, 0.01 if has_errors else None)
    result = estimate(misfit, keys, has_errors)

    # Without errors, least squares weighted by the fitted values must give those values back.
    scales = misfit.scales if has_errors else 20 + design @ result.position
    weighted = design / scales[:, None]
    best, (least,), *_ = np.linalg.lstsq(weighted, (measured - 20) / scales)
    errors = np.sqrt(
        np.linalg.inv(weighted.T @ weighted).diagonal() * (1 if has_errors else least / 8)
    )
    half = errors * (Z if has_errors else stats.t.ppf(0.975, 8))
    assert (result.position - best) / errors == pytest.approx(0, abs=1e-4)
    assert result.chi_square == pytest.approx(least, rel=1e-8)
    assert result.standard_errors == pytest.approx(errors, rel=1e-5)
    assert (ends(result) - best[:, None]) / half[:, None] == pytest.approx(
        np.tile([-1, 1], (keys, 1)), abs=4e-3
    )


def test_an_interval_follows_the_profile_and_not_the_curvature():
    result = estimate(misfit_of(lambda x: np.exp(8 * x), [10], 4), 1, True)
    assert ends(result)[0] == pytest.approx(np.log([10 - 4 * Z, 10 + 4 * Z]) / 8, abs=5e-4)
    assert result.standard_errors == pytest.approx(4 / 80, rel=1e-5)


def test_a_profile_follows_a_crooked_valley():
    result = estimate(misfit_of(lambda x: [x[0], 30 * (x[1] - x[0] ** 3)], [0.6, 0], 0.1), 2, True)
    angles = np.linspace(0, 2 * np.pi, 100_000)
    rim = (0.6 + 0.1 * Z * np.cos(angles)) ** 3 + 0.1 * Z / 30 * np.sin(angles)
    expected = [[0.6 - 0.1 * Z, 0.6 + 0.1 * Z], [rim.min(), rim.max()]]
    assert ends(result) == pytest.approx(np.array(expected), abs=1e-3)


@pytest.mark.parametrize("noise", [1e-9, 1e-6, 1e-4])
def test_solver_noise_stays_out_of_the_slopes(noise):
    t = np.linspace(0, 1, 12)

    def decay(x):
        return np.exp(3 * x[0] - 6 * x[1] * t)

    measured = decay([0.4, 0.55]) * (1 + 0.03 * np.random.default_rng(0).normal(size=12))
    clean, noisy = (estimate(misfit_of(decay, measured, None, n), 2, False) for n in (0, noise))
    assert (noisy.position - clean.position) / clean.standard_errors == pytest.approx(0, abs=0.03)
    assert noisy.standard_errors == pytest.approx(clean.standard_errors, rel=3 * noise**0.5)
    assert ends(noisy) == pytest.approx(ends(clean), abs=0.05 * clean.standard_errors.max())


def test_the_deepest_of_several_valleys_is_found():
    t = np.linspace(0, 1, 30)
    for truth in np.linspace(0.05, 0.95, 10):
        misfit = misfit_of(lambda x: np.sin(25 * x * t), np.sin(25 * truth * t), 0.1)
        assert estimate(misfit, 1, True).position == pytest.approx([truth], abs=1e-7)


def test_a_second_solution_widens_the_interval():
    result = estimate(misfit_of(lambda x: (x - 0.45) ** 2, [0.09], 0.01), 1, True)
    assert sorted([result.position[0], result.alternatives[0][0]]) == pytest.approx([0.15, 0.75])
    assert ends(result)[0] == pytest.approx(
        0.45 + np.array([-1, 1]) * (0.09 + 0.01 * Z) ** 0.5, abs=2e-4
    )


def test_a_plateau_ends_on_its_bound():
    result = estimate(misfit_of(lambda x: 1 / (1 + np.exp(14 * (x - 0.8))), [1.01], 0.05), 1, True)
    low, high, low_end, high_end, _ = result.intervals[0]
    assert (result.position[0], low, low_end, high_end) == (0, 0, EndCause.BOUND, EndCause.DATA)
    assert high == pytest.approx(
        0.8 + np.log(1 / (1.01 - 0.05 * np.hypot(Z, 0.2)) - 1) / 14, abs=1e-3
    )


def test_an_interval_stops_where_the_model_is_undefined():
    result = estimate(misfit_of(lambda x: x if x < 0.52 else [np.nan], [0.5], 0.1), 1, True)
    assert result.position == pytest.approx([0.5])
    assert result.intervals[0][:4] == (
        pytest.approx(0.5 - 0.1 * Z, abs=1e-3),
        pytest.approx(0.52, abs=1e-4),
        EndCause.DATA,
        EndCause.UNDEFINED,
    )


def test_the_best_fit_may_be_at_the_edge_of_the_model_s_domain():
    result = estimate(misfit_of(lambda x: x if x < 0.4 else [np.nan], [0.5], 0.1), 1, True)
    assert result.position == pytest.approx([0.4], abs=1e-4)
    assert result.intervals[0].high_end == EndCause.UNDEFINED


def test_a_model_without_any_answer():
    with pytest.raises(UndefinedModel):
        estimate(misfit_of(lambda x: [np.nan], [1]), 1, False)


def test_keys_with_no_effect_or_the_same_effect_have_no_standard_error():
    def model(x):
        return [x[0] + x[1], 2 * (x[0] + x[1]), x[3], 2 * x[3]]

    result = estimate(misfit_of(model, [0.6, 1.2, 0.5, 1], 0.01), 4, True)
    assert result.standard_errors == pytest.approx([np.inf, np.inf, np.inf, 0.01 / 5**0.5])
    assert result.has_slope.tolist() == [True, True, False, True]
    assert ends(result)[2].tolist() == [0, 1]
    assert result.intervals[0].limited_by == [1] and result.intervals[3].limited_by == []


def test_reach_finds_an_extreme_inside_the_bounds():
    misfit = misfit_of(lambda x: [np.sin(3 * x[0]) + x[1], 1], [5, 1], 0.1)
    estimate(misfit, 2, True)
    assert attainable_range(misfit, 0) == pytest.approx((0, 2), abs=1e-4)
