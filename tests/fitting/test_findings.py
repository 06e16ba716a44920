"""A fit says what its data cannot tell."""

import json
import re
from math import pi

import numpy as np
import pytest

from quasi2d_cli import solve

HEADER = "radius (µm),diffusion (µm²/s),diffusion error (µm²/s)"
ONE_DISK = ("--set", "physical.radius=1 um")
WAVE = "swimmer: infinite_flagellum\nlambda_over_ls: 1"


def test_a_sound_fit_has_no_warning(fit, domains):
    assert "warning" not in fit((HEADER, domains)).err


def test_large_domains_give_an_upper_limit(fit):
    """Their diffusion is kT/16ηa, whatever the membrane."""
    limit = 1e18 * 1.380649e-23 * 293 / 16e-3
    found = fit((HEADER, [[a, n * limit / a, 0.05 * limit / a] for a, n in ((5, 1.02), (9, 0.97))]))
    assert "only an upper limit" in found.err and "larger than the Saffman length" in found.err
    assert "below" in found.out and "can give" not in found.err
    assert found["low"] == 1e-10 and 3e-10 < found["high"] < 3e-9
    assert (found["low_is_settled"], found["high_is_settled"]) == (0, 1)


@pytest.mark.parametrize(("factor", "status"), [(1, 0), (1.5, 1), (1e-4, 1)])
def test_without_errors_only_a_miss_beyond_the_scatter_is_out_of_reach(fit, factor, status):
    """A few values may all lie above the large domains' limit by chance."""
    limit = factor * 1e18 * 1.380649e-23 * 293 / 16e-3
    rows = [[a, n * limit / a] for a, n in ((5, 1.06), (7, 1.005), (9, 1.03))]
    found = fit((HEADER.rpartition(",")[0], rows), status=status)
    assert ("can give" in found.err) == status != ("only an upper limit" in found.err)
    assert ("widen its range" in found.err) == (factor < 1)


def test_a_value_that_no_viscosity_gives_comes_with_the_range_that_can_be_reached(fit, diffusion):
    found = fit(None, *ONE_DISK, "--target", "diffusion=2 µm²/s", status=1)
    ends = re.search(r"can be reached is (\S+) µm²/s to (\S+) µm²/s", found.err).groups()
    expected = [1e12 * diffusion(viscosity, radius="1 um") for viscosity in (1000, 0.1)]
    assert list(map(float, ends)) == pytest.approx(expected, rel=1e-3)


def test_a_best_value_on_a_bound(fit, domains):
    found = fit((HEADER, domains), "--vary", "membrane_viscosity=1 nPa s m:19 nPa s m")
    assert found["value"] == found["high"] == 19e-9
    assert "lies on its upper bound, 19 nPa s m" in found.err and "lower limit" in found.err


def test_keys_that_trade_off(fit):
    """At one length, temperature and viscosity show only as they combine."""
    rows = (
        "length (µm),diffusion_parallel (µm²/s),diffusion_parallel error (%)",
        [[1, 0.1, 1]] * 2,
    )
    found = fit(rows, "--vary", "temperature=200 K:400 K", text=fit.text.replace("disk", "rod"))
    assert "trade off against each other" in found.err
    assert "holds only within the bounds of physical.temperature" in found.err
    assert (found["low"][1], found["high"][1]) == (200, 400)


def test_a_key_that_has_no_effect(fit):
    rows = [[1, 4 * pi, 1], [2, 4 * pi, 1]]
    flags = (
        "--vary",
        "temperature=200 K:400 K",
        "--set",
        "physical.membrane_viscosity=1e-5 Pa s m",
    )
    found = fit(("radius (nm),drag_rotation,drag_rotation error", rows), *flags)
    assert "do not settle physical.temperature" in found.err and "not settled" in found.out
    assert found["standard_error"] == np.inf


def test_errors_far_too_small(fit, domains):
    found = fit((HEADER, [[a, value, error / 10] for a, value, error in domains]))
    assert "chi-square is far too large" in found.err


def test_a_wide_scatter(fit, domains):
    rows = [[a, value * n] for (a, value, _), n in zip(domains, (3, 0.4, 2, 0.5), strict=True)]
    assert "the fit is poor" in fit((HEADER.rpartition(",")[0], rows)).err


def test_two_amplitudes_give_one_efficiency(fit):
    keys = {"swimmer": "finite_flagellum", "lambda_over_ls": 1, "tolerance": 1e-3}
    measured = solve(**keys, bq=0.9).efficiency
    flags = ("--target", f"efficiency={measured} ± 5%", "--vary", "bq=0.5:3")
    found = fit(None, *flags, text=json.dumps(keys))
    assert "a second solution" in found.err and found["low"] < 0.9 < 1.5 < found["high"]
    ends = [solve(**keys, bq=found[end][0]).efficiency / measured for end in ("low", "high")]
    deviances = 2 * (1 / np.array(ends) - 1 + np.log(ends)) / 0.05**2
    assert max(ends) < 1 and deviances**0.5 == pytest.approx([1.96] * 2, rel=0.01)


def test_one_value_without_an_error_has_no_interval(fit, diffusion):
    target = f"diffusion={diffusion(7, radius='1 um')} m^2/s"
    found = fit(None, *ONE_DISK, "--target", target)
    assert found["value"] == pytest.approx([7e-9], rel=1e-6, abs=0)
    assert np.isnan(found["standard_error"]) and (found["low"], found["high"]) == (1e-10, 1e-6)
    assert "no interval without an error" in found.out and "if the error is 1%" in found.err


def test_a_model_coarser_than_the_data(fit):
    flags = ("--target", "speed=0.2 ± 0.01%", "--vary", "bq=0.1:2", "--set", "N=12")
    assert "the model's own error" in fit(None, *flags, text=WAVE).err


def test_a_result_that_is_never_a_number_says_why(fit, here):
    text = "swimmer: infinite_flagellum\nphysical: {wavelength: 9 um, bulk_viscosity: 1 cP, "
    text += "membrane_viscosity: 1 nPa s m}"
    found = fit(None, "--target", "speed=5 um/s", "--vary", "bq=0.1:1", text=text, status=1)
    assert "physical.frequency" in found.err
    assert [path.name for path in here.iterdir()] == ["spec.yaml"]
