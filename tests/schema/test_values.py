import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from quasi2d_cli.inputs.numbers import parse_number
from quasi2d_cli.inputs.units import parse_quantity


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1e-3", 1e-3),
        ("-.5", -0.5),
        ("010", 10),
        ("1/12", 1 / 12),
        ("pi/2", math.pi / 2),
        ("3π/4", 0.75 * math.pi),
        ("2*pi", math.tau),
        ("−1", -1),
        ("1E+2", 100),
        ("2.5×10^-3", 2.5e-3),
        ("10⁻³", 1e-3),
        ("10²", 100),
        ("90 deg", math.pi / 2),
        ("-45°", -math.pi / 4),
        ("1 rad", 1),
        ("inf", math.inf),
        (".inf", math.inf),
        ("\u00a07.", 7),
    ],
)
def test_numbers(text, value):
    assert parse_number(text, units="rad") == pytest.approx(value, rel=1e-15)


@pytest.mark.parametrize(
    "raw",
    [
        "1,5",
        "1:3:30",
        "yes",
        True,
        "nan",
        math.nan,
        "",
        "1/0",
        "1/2pi",
        "0x10",
        "1_000",
        "1 2",
        "2²",
        "1e999",
        "90 deg",
        "__import__('os')",
        "1-3",
        "--1",
        [1],
        None,
        "2 10^3",
        10**400,
    ],
)
def test_not_numbers(raw):
    with pytest.raises(ValueError, match=r"\w+"):
        parse_number(raw)


@given(st.floats(allow_nan=False))
def test_any_float_reads_back(value):
    assert parse_number(repr(value)) == value


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4.1 nPa s m", "Pa s m", 4.1e-9),
        ("4.1 nPa·s·m", "Pa s m", 4.1e-9),
        ("4.1e-9 Pa*s*m", "Pa s m", 4.1e-9),
        ("4.1×10⁻⁹ N s/m", "Pa s m", 4.1e-9),
        ("1e-6 sP", "Pa s m", 1e-9),
        ("1 mPa·s", "Pa s", 1e-3),
        ("1 mPa.s", "Pa s", 1e-3),
        ("1 cP", "Pa s", 1e-3),
        ("1 g cm^-1 s^-1", "Pa s", 0.1),
        ("10 um", "m", 1e-5),
        ("10µm", "m", 1e-5),
        ("10 μm", "m", 1e-5),
        ("10 microns", "m", 1e-5),
        ("1/2 mm", "m", 5e-4),
        ("20 Hz", "Hz", 20),
        ("20 1/s", "Hz", 20),
        ("20 s⁻¹", "Hz", 20),
        ("60 rpm", "Hz", 1),
        ("1 rad/s", "Hz", 1 / math.tau),
        ("37 °C", "K", 310.15),
        ("37 C", "K", 310.15),
        ("1 cp", "Pa s", 1e-3),
        ("37 degC", "K", 310.15),
        ("5 µm/s", "m/s", 5e-6),
    ],
)
def test_quantities(text, unit, value):
    assert parse_quantity(text, unit) == pytest.approx(value, rel=1e-13, abs=0)


@settings(max_examples=300)
@given(st.text("0123456789.e-/*^ ()°µmsPaHzC·⁻¹", max_size=14))
def test_any_quantity_is_a_number_or_a_value_error(text):
    try:
        assert not math.isnan(parse_quantity(text, "m"))
    except ValueError as error:
        assert str(error)
