"""Errors of the keys that are not fitted, and the Saffman length that follows from a fit."""

import re

import numpy as np
import pytest
from common import read
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

from quasi2d_cli import plot
from quasi2d_cli.numerics.least_squares.estimate import estimate
from quasi2d_cli.numerics.least_squares.misfit import Misfit
from quasi2d_cli.numerics.least_squares.propagation import ErrorPropagation, with_row_errors

Z = stats.norm.ppf(0.975)
HEADER = "radius (µm),diffusion (µm²/s),diffusion error (µm²/s)"
BULK = "bulk_viscosity: 1 mPa s"


def linear(design, offset=0):
    def model(positions):
        values = 20 + positions @ design.T + offset
        return values, 1e-14 * values

    return model


@settings(max_examples=8)
@given(keys=st.integers(1, 3), fixed=st.integers(1, 3), seed=st.integers(0, 999))
def test_a_linear_model_adds_its_errors_in_quadrature(keys, fixed, seed):
    random = np.random.default_rng(seed)
    design, effects = random.normal(size=(12, keys)), 0.02 * random.normal(size=(12, fixed))
    of_rows, rows = 0.01 * random.normal(size=(1, 12)), np.arange(12) // 2
    measured = 20 + design @ np.full(keys, 0.5) + 0.01 * random.normal(size=12)
    exact = Misfit(linear(design), measured, np.full(12, 0.01))
    misfit, _ = with_row_errors(exact, np.full(keys, 0.5), of_rows, True)
    found = ErrorPropagation(
        misfit,
        estimate(misfit, keys, True),
        lambda shifts: linear(design, effects @ shifts),
        fixed,
        of_rows,
        rows,
    ).widened()

    weights = 1 / (0.01**2 + of_rows[0] ** 2)
    solver = np.linalg.solve(design.T * weights @ design, design.T * weights)
    of_data = 0.01**2 * np.eye(12) + effects @ effects.T
    of_data += (rows[:, None] == rows) * np.outer(of_rows, of_rows)
    errors = np.sqrt((solver @ of_data @ solver.T).diagonal())
    assert found.standard_errors == pytest.approx(errors, rel=1e-5)
    assert found.position == pytest.approx(solver @ (measured - 20), abs=1e-4 * errors.min())
    # An interval is never narrower than χ² makes it.
    halves = Z * np.maximum(errors, np.sqrt(np.linalg.inv(design.T * weights @ design).diagonal()))
    ends = np.array([interval[:2] for interval in found.intervals]) - found.position[:, None]
    assert ends == pytest.approx(np.outer(halves, [-1, 1]), rel=4e-3)


def test_scatter_is_shared_between_the_rows_keys_and_the_measurements():
    measured = 20.5 + np.random.default_rng(0).normal(0, 0.05, 40)
    misfit, best = Misfit(linear(np.ones((40, 1))), measured, np.ones(40)), [measured.mean() - 20]
    variance = with_row_errors(misfit, np.array(best), np.full((1, 40), 0.03), False)[1]
    assert variance == pytest.approx(measured.var(ddof=1) - 0.03**2)
    # Keys' errors that exceed the scatter are not shrunk to it.
    weighted, variance = with_row_errors(misfit, np.array(best), np.full((1, 40), 0.2), False)
    found = estimate(weighted, 1, False, variance)
    assert found.standard_errors == pytest.approx([0.2 / 40**0.5], rel=1e-4)


def test_an_uncertain_bulk_viscosity_widens_the_interval_as_refitting_does(fit, domains, cli):
    def with_bulk(text):
        found = fit((HEADER, domains), text=fit.text.replace(BULK, f"bulk_viscosity: {text}"))
        return found, found["value"][0], found["standard_error"][0], found["low"][0]

    thin, thick = (with_bulk(f"{value} mPa s")[1] for value in (0.8, 1.2))
    _, value, error, low = with_bulk("1 mPa s")
    found, same, wider, lower = with_bulk("1 ± 0.2 mPa s")
    assert same == value and lower < low == pytest.approx(found["low_if_exact"][0])
    assert found["error_from"][0] == pytest.approx([error, (thin - thick) / 2], rel=0.02)
    assert wider == pytest.approx(np.hypot(error, (thin - thick) / 2), rel=0.02)
    times = (found["high"] - found["low"]) / (found["high_if_exact"] - found["low_if_exact"])
    assert f"{times[0]:.3g} times as wide" in found.out and "from physical.bulk" in found.out

    # The Saffman length falls with the bulk's viscosity twice over.
    change = (thin / 1.6e-3 - thick / 2.4e-3) / 2
    expected = np.hypot(error / 2e-3, change)
    assert found["saffman_length"] == pytest.approx(value / 2e-3)
    assert found["saffman_length_standard_error"] == pytest.approx(expected, rel=0.06)
    assert found["saffman_length_low"] < found["low"] / 2e-3 < found["high"] / 2e-3
    assert found["high"] / 2e-3 < found["saffman_length_high"]
    assert "with the keys' errors" in str(
        plot("a.h5", kind="profile").axes[0].patches[0].get_label()
    )

    with open("again.yaml", "w", encoding="utf-8") as file:
        file.write(cli("show", "a.h5", "--spec").out)
    cli("fit", "again.yaml", "-o", "b.h5")
    assert read("b.h5", "fit/low") == found["low"]


def test_with_exact_data_the_ends_are_the_fits_at_the_key_s_own_ends(fit, diffusion):
    target = f"diffusion={diffusion(2, radius='1 um')} m^2/s ± 0.001%"
    options = "--target", target, "--set", "physical.radius=1 µm"
    found = fit(None, *options, "--set", "physical.bulk_viscosity=1 mPa s ± 10%")
    for end, bulk in (("low", 1 + 0.1 * Z), ("high", 1 - 0.1 * Z)):

        def miss(viscosity, bulk=bulk):
            changed = diffusion(viscosity, radius="1 um", bulk_viscosity=f"{bulk} mPa s")
            return changed / diffusion(2, radius="1 um") - 1

        viscosity = 1e-9 * optimize.brentq(miss, 0.5, 5, xtol=1e-6)
        assert found[end] == pytest.approx([viscosity], rel=1e-3)
        assert found[f"saffman_length_{end}"] == pytest.approx(viscosity / (2e-3 * bulk), rel=1e-3)


@pytest.mark.parametrize(
    ("key", "line"),
    [
        ("bulk_viscosity: 1.15 ± 0.05 mPa s", "1.15 mPa s ± 0.05 mPa s"),
        ("bulk_viscosity: (1.15 +/- 0.05) cP", "1.15 mPa s ± 0.05 mPa s"),
        ("bulk_viscosity: (1.15±0.05)e-3 Pa s", "1.15 mPa s ± 0.05 mPa s"),
        ("bulk_viscosity: 1.15 mPa s +- 50 µPa s", "1.15 mPa s ± 0.05 mPa s"),
        ("bulk_viscosity: 2 mPa s ± 5 %", "2 mPa s ± 0.1 mPa s"),
        (f"{BULK}, depth_below: 20 ± 2 nm", "20 nm ± 2 nm"),
    ],
)
def test_ways_to_write_an_error(cli, spec, fit, key, line):
    spec(HEADER + "\n1,0.1,0.01\n", "data.csv")
    assert line in cli("check", spec(fit.text.replace(BULK, key))).out


def test_errors_of_temperatures_angles_and_items_of_lists(cli, spec, fit):
    spec("velocity_x.0 (µm/s)\n1\n", "data.csv")
    bodies = "bodies: [{shape: rod, length: 2 µm, angle: 30 ± 2°, force: [1 ± 0.1 pN, 0 ± 20 fN]}]"
    text = fit.text.replace("swimmer: disk", f"swimmer: scene\n{bodies}")
    said = cli("check", spec(text.replace("293 K", "20 ± 0.5 °C"))).out
    for line in ("293.1 K ± 0.5 K", "30 degree ± 2 degree", "1 pN ± 0.1 pN", "0 pN ± 0.02 pN"):
        assert line in said


@pytest.mark.parametrize(
    ("key", "words"),
    [
        ("bulk_viscosity: 1 ± -0.1 mPa s", "line 3: physical.bulk_viscosity: .*0 or more"),
        ("bulk_viscosity: 1 mPa s ± 0.1 µm", "wrong dimension"),
        ("bulk_viscosity: 1 ± 0.1", "needs a number and a unit"),
        ("bulk_viscosity: 1 ± 0.05e-3 Pa s", "power of ten is the value's too"),
        ("bulk_viscosity: 10 ± 1 × 10^-4 Pa s", "power of ten is the value's too"),
        ("bulk_viscosity: 1 ± some mPa s", "not a number"),
    ],
)
def test_a_bad_error_is_refused(fit, key, words):
    assert re.search(
        words, fit((HEADER, [[1, 0.1, 0.01]]), text=fit.text.replace(BULK, key), status=2).err
    )


def test_a_share_of_a_temperature_in_celsius_is_refused(fit):
    text = fit.text.replace("293 K", "20 °C ± 10%")
    assert "give the error in K" in fit((HEADER, [[1, 0.1, 0.01]]), text=text, status=2).err


def test_an_error_outside_a_fit_is_refused_and_one_of_a_varied_key_is_noted(cli, spec, fit):
    text = fit.text.replace(BULK, f"{BULK}, membrane_viscosity: 2 ± 1 nPa s m")
    assert "play no part, since it is varied" in fit((HEADER, [[1, 0.1, 0.01]]), text=text).err
    assert "fixed keys of a fit" in cli("run", spec(text.partition("fit:")[0]), status=2).err


@pytest.mark.parametrize("heading", ["radius error (µm)", "radius_error_um", "radius error (%)"])
def test_a_column_of_errors_in_the_radius_adds_to_each_row_s_error(
    fit, diffusion, domains, heading
):
    def model(viscosity, factor=1):
        return 1e12 * np.array([diffusion(viscosity, radius=f"{a * factor} um") for a in radii])

    radii, measured, errors = np.transpose(domains)
    given = np.full(4, 30) if "%" in heading else 0.3 * radii
    found = fit((f"{HEADER},{heading}", np.column_stack([domains, given])))
    best = 1e9 * found["value"][0]
    errors = np.hypot(errors, (model(best, 1.3) - model(best, 0.7)) / 2)
    slopes = (model(1.001 * best) - model(0.999 * best)) / (0.002 * best) / errors
    assert slopes @ ((measured - model(best)) / errors) == pytest.approx(0, abs=1e-4)
    assert 1e9 * found["standard_error"] == pytest.approx([(slopes @ slopes) ** -0.5], rel=1e-3)
    assert found["source"].tolist() == ["measurements", "physical.radius"]
    assert "times as wide" in found.out and "left out" not in found.err


def test_a_column_of_key_errors_that_cannot_be_used_says_so(fit, domains):
    found = fit((f"{HEADER},radius error", [[*row, 0.1] for row in domains]))
    assert "taken as exact: needs its unit" in found.err
    rows = [[*row, error] for row, error in zip(domains, (0.1, "", 0.1, 0.1), strict=True)]
    assert "line 3: radius error is empty" in fit((f"{HEADER},radius error (µm)", rows)).err
    rows[1][3] = -1
    assert "line 3" in fit((f"{HEADER},radius error (µm)", rows), status=2).err


def test_the_saffman_length_follows_the_viscosity(fit, domains):
    found = fit((HEADER, domains))
    for name in ("value", "standard_error", "low", "high"):
        stored = found["saffman_length" + f"_{name}" * (name != "value")]
        assert stored == pytest.approx(found[name][0] / 2e-3, rel=1e-4)
    assert "Saffman length: " in found.out and "95% interval" in found.out.split("Saffman")[1]


def test_the_saffman_length_of_two_fitted_viscosities_has_its_own_profile(fit, diffusion, domains):
    found = fit((HEADER, domains), "--vary", "bulk_viscosity=0.01 mPa s:100 mPa s")
    radii, measured, errors = np.transpose(domains)

    def least_chi_square(length):
        """At one Saffman length every diffusion goes as 1/η, so the best η has a closed form."""
        shape = np.array([diffusion(2e6 * length, radius=f"{a} um") for a in radii]) / errors
        return np.linalg.lstsq(1e12 * shape[:, None], measured / errors)[1][0]

    for end in ("low", "high"):
        rise = least_chi_square(found[f"saffman_length_{end}"]) - found["chi_square"]
        assert rise == pytest.approx(Z**2, rel=0.01)


def test_a_saffman_length_that_the_data_only_bound(fit, diffusion):
    target = f"diffusion={diffusion(0.01, radius='30 um')} m^2/s ± 5%"
    found = fit(None, "--target", target, "--set", "physical.radius=30 µm")
    assert not found["saffman_length_low_is_settled"] and found["saffman_length_high_is_settled"]
    assert "95% interval below" in found.out
