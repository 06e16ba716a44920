"""A message names the real mistake, and no other."""

import shlex

import pytest
from common import WAVE

PROTEIN = """swimmer: disk
physical: {membrane_viscosity: 1 nPa s m, bulk_viscosity: 1 mPa s, temperature: 300 K, radius: 5 um}
"""


@pytest.mark.parametrize(
    "more",
    ["", "sweep: {physical.radius: [1 nm, 2 nm]}", "sweep: {zip: {physical.radius: [1 nm]}}"],
)
def test_an_unknown_swimmer_is_the_only_complaint(cli, spec, more):
    options = ("--set", "swimmer=protein", "--set", "physical.temperature=20 C")
    (line,) = cli("check", spec(PROTEIN + more), *options, status=2).err.splitlines()
    assert "'protein' is not a choice" in line


def test_mistakes_that_hold_for_any_swimmer_are_still_listed(cli, spec):
    err = cli("check", spec("swimmer: protein\ntolerance: 5\n"), status=2).err
    assert "'protein'" in err
    assert "tolerance" in err


@pytest.mark.parametrize(
    ("key", "value"),
    [("bulk_viscosity", "1 MPa s"), ("radius", "1 km"), ("membrane_viscosity", "1e-20 Pa s m")],
)
def test_a_ratio_out_of_range_blames_the_unusual_quantity(cli, spec, key, value):
    err = cli("check", spec(PROTEIN), "--set", f"physical.{key}={value}", status=2).err
    assert f": physical.{key}: " in err
    assert "a_over_ls" in err


@pytest.mark.parametrize("option", ["bq=1,2", "bq=1:2:3", "bq=[1, 2]", "solver=bem,local_drag"])
def test_set_with_several_values_advises_an_over_that_works(cli, spec, option):
    advice = cli("check", spec(WAVE), "--set", option, status=2).err.partition(" use ")[2]
    assert shlex.split(advice.partition(", or ")[0]) == ["--over", option]
    cli("check", "spec.yaml", "--over", option)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (PROTEIN + "physical.depth_below: 1 nm", "write it as physical: {depth_below: ...}"),
        (
            "swimmer: rigid_body\nlength_over_ls: 1\nsweep: {semi_axes: [[1, 2], [1, 3]]}",
            "sweep an item by semi_axes.0",
        ),
    ],
)
def test_nesting_in_the_wrong_place_is_put_right(cli, spec, text, words):
    assert words in cli("check", spec(text), status=2).err


@pytest.mark.parametrize(
    "degrees", ["25 °C".encode("gbk"), "25 °C".encode("cp932"), "25 °C # caf".encode() + b"\xe9"]
)
def test_a_symbol_that_an_encoding_garbled_is_blamed_on_it(cli, spec, degrees):
    name = spec(WAVE.replace("bq: 1", "bq: many").encode() + b"tolerance: " + degrees)
    plain, garbled = cli("check", name, status=2).err.splitlines()
    assert ("UTF-8" in plain, "save it as UTF-8" in garbled) == (False, True)


@pytest.mark.parametrize(
    ("text", "option"),
    [
        (PROTEIN, "physical.radius=1 km"),
        ("swimmer: filament\nlength_over_ls: 1\nstroke: {angle: s}", "stroke.angle=sin(q*t)"),
    ],
)
def test_a_conflict_over_a_key_that_was_set_names_the_option(cli, spec, text, option):
    assert f"error: --set {option}: " in cli("check", spec(text), "--set", option, status=2).err
