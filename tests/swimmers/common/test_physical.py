import numpy as np
import pytest
from scipy import special

from quasi2d_cli import SpecError, solve

WATER = {"membrane_viscosity": "4 nPa s m", "bulk_viscosity": "1 cP"}
WAVE = WATER | {"wavelength": "10 µm", "amplitude": "1.5 um", "frequency": "20 Hz"}


def test_a_spec_in_units_matches_its_dimensionless_twin():
    physical = WAVE | {"viscosity_above": "3 mPa·s", "depth_below": "100 nm", "length": "15 um"}
    bq = 0.3 * np.pi
    n_lambda = 1.5 / (2 / np.pi * special.ellipe(-(bq**2)))
    ratios = {
        "bq": bq,
        "lambda_over_ls": 10,
        "viscosity_ratio": 3,
        "depth_below_over_ls": 0.1,
        "n_lambda": n_lambda,
    }
    point, twin = (
        solve(swimmer="finite_flagellum", physical=physical),
        solve(swimmer="finite_flagellum", **ratios),
    )
    assert {key: getattr(point, key) for key in ratios} == pytest.approx(ratios, rel=1e-12)
    assert point.speed == pytest.approx(twin.speed, rel=1e-9)
    in_si = (point.speed_si, point.power_si, point.mobility_si, point.saffman_length_si)
    expected = (twin.speed * 2e-4, twin.power * 4e-9 * 2e-4**2, twin.mobility / 4e-9, 1e-6)
    assert in_si == pytest.approx(expected, rel=1e-9, abs=0)


def test_a_monolayer_has_only_the_fluid_below():
    point = solve(swimmer="infinite_flagellum", physical=WAVE, viscosity_ratio=0)
    assert point.saffman_length_si == pytest.approx(4e-6, abs=0)


def test_saffman_and_delbrucks_diffusion():
    point = solve(swimmer="disk", physical=WATER | {"radius": "0.2 nm", "temperature": "25 °C"})
    thermal = 1.380649e-23 * 298.15 / (4 * np.pi * 4e-9)
    expected = (thermal * (np.log(2e4) - np.euler_gamma), thermal / 2e-10**2)
    assert (point.diffusion_si, point.diffusion_rotation_si) == pytest.approx(
        expected, rel=2e-4, abs=0
    )


def test_a_rods_diffusion():
    point = solve(swimmer="rod", physical=WATER | {"length": "2 um", "temperature": "300 K"})
    thermal = 1.380649e-23 * 300 / 4e-9
    found = (
        point.diffusion_parallel_si,
        point.diffusion_perpendicular_si,
        point.diffusion_rotation_si,
    )
    assert found == pytest.approx(
        thermal / np.array([5.6865368476, 9.1010674829, 2.0209676929 * 4e-12]), rel=1e-6, abs=0
    )


def test_a_squirmer_and_a_filament_in_units():
    squirmer = solve(swimmer="squirmer", physical=WATER | {"radius": "2 um", "B1": "10 µm/s"})
    assert squirmer.speed_si == pytest.approx(5e-6 * 0.72542754321, rel=1e-6, abs=0)
    stroke = {"modes": [{"amplitude": 0.8, "wavenumber": 1}]}
    filament = solve(
        swimmer="filament",
        stroke=stroke,
        physical=WATER | {"length": "0.1 mm", "frequency": "2 Hz"},
    )
    assert filament.speed_si == pytest.approx(0.23584610907 * 2e-4, rel=1e-6, abs=0)


def test_a_megapascal_is_pointed_out():
    physical = WATER | {"bulk_viscosity": "1 MPa s", "radius": "1 nm"}
    assert "1e+09 times water's; mPa is milli" in solve(swimmer="disk", physical=physical).message


def test_no_frequency_means_no_speed_in_si_and_says_so():
    point = solve(swimmer="infinite_flagellum", bq=1, physical=WATER | {"wavelength": "1 um"})
    assert np.isnan(point.speed_si)
    assert "frequency" in point.message


@pytest.mark.parametrize(
    ("physical", "keys", "words"),
    [
        (WAVE | {"wavelength": 10}, {}, "wavelength: '10' needs a number and a unit"),
        (WAVE | {"membrane_viscosity": "4 mPa s"}, {}, "membrane_viscosity: .* wrong dimension"),
        (WAVE | {"frequency": "20 blips"}, {}, "unknown"),
        (WAVE, {"viscosity_ratio": "inf"}, "viscosity_below"),
        (WAVE, {"radius": "1 um"}, "belongs under"),
        (WAVE, {"bq": 1}, "bq: is given twice"),
        (WAVE, {"lambda_over_ls": 1}, "lambda_over_ls: is given twice"),
        (WAVE | {"viscosity_above": "1 cP"}, {"viscosity_ratio": 2}, "given twice"),
        (WAVE | {"amplitude": "1 mm"}, {}, "physical.amplitude: .*bq is 628"),
        (WATER, {"bq": 1}, "physical.wavelength: is missing"),
    ],
)
def test_refusals(physical, keys, words):
    with pytest.raises(SpecError, match=words):
        solve(swimmer="infinite_flagellum", physical=physical, **keys)
