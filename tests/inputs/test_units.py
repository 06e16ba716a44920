import math

import pytest

from quasi2d_cli.inputs.units import display_unit, parse_quantity


@pytest.mark.parametrize("degrees", ["degrees ", "degree ", "deg ", "deg. ", "deg", "°", "° ", ""])
@pytest.mark.parametrize(
    ("number", "scales"),
    [(363.15, "K kelvin Kelvin"), (90, "C Celsius celsius centigrade"), (194, "F Fahrenheit")],
)
def test_a_temperature_however_it_is_written(number, degrees, scales):
    for scale in scales.split():
        assert parse_quantity(f"{number} {degrees}{scale}", "K") == pytest.approx(363.15)


@pytest.mark.parametrize(
    ("text", "target", "value"),
    [
        ("60 rpm", "Hz", 1),
        ("360 deg/s", "Hz", 1),
        ("1 rad/s", "Hz", 0.5 / math.pi),
        ("3 /s", "Hz", 3),
        ("2 rad²/ps", "rad^2/s", 2e12),
        ("1 deg2 s-1", "rad^2/s", math.radians(1) ** 2),
        ("2 1/ms", "rad^2/s", 2e3),
        ("1 rad", "degree", 180 / math.pi),
        ("3 um2/s", "m^2/s", 3e-12),
        ("3 micron^2/sec", "m^2/s", 3e-12),
        ("300000 mK", "K", 300),
        ("2 Nm", "N m", 2),
        ("4 pNnm", "N m", 4e-21),
        ("1e-23 Nm2", "N m^2", 1e-23),
        ("3 pNµm²", "N m^2", 3e-24),
        ("3 pNum^2", "N m^2", 3e-24),
        ("2 mPas", "Pa s", 2e-3),
        ("2 nPasm", "Pa s m", 2e-9),
        ("2 µNs/m", "Pa s m", 2e-6),
        ("2 Ns/m2", "Pa s", 2),
    ],
)
def test_angles_powers_and_units_run_together(text, target, value):
    assert parse_quantity(text, target) == pytest.approx(value, rel=1e-13, abs=0)


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("363 degrees mK", "K"),
        ("363 degrees", "K"),
        ("5 deg um", "m"),
        ("5 um/rad", "m"),
        ("1 mPa s turn", "Pa s"),
        ("1 sr/s", "Hz"),
        ("1 rad/s", "rad^2/s"),
    ],
)
def test_an_angle_is_refused_where_none_is_meant(text, target):
    with pytest.raises(ValueError, match="wrong dimension"):
        parse_quantity(text, target)


def test_molecular_lengths_are_shown_in_nm():
    assert [display_unit("m", size)[0] for size in (None, 0, 8e-10, 1e-6)] == [
        "µm",
        "µm",
        "nm",
        "µm",
    ]
