"""Kinds that hold other kinds, or a number with or without a unit."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from quasi2d_cli.schema.collections import Either, Named
from quasi2d_cli.schema.kinds import InSI, Measure, Number, Several, Text
from quasi2d_cli.schema.yaml_reader import read_yaml
from quasi2d_cli.schema.yaml_writer import write_yaml

LENGTH = Measure(-1e9, 1e9, units="m")
OUTLINE = Either(Several(Several(LENGTH, 2, 2), 3, 5), Text())
CONSTANTS = Named(Number(-9, 9), most=2)

numbers = st.floats(-1e9, 1e9).filter(bool)
lengths = numbers | numbers.map(InSI)


@given(st.lists(st.lists(lengths, min_size=2, max_size=2), min_size=3, max_size=5))
def test_values_and_their_units_survive_being_written(corners):
    again = OUTLINE.parse(read_yaml(write_yaml(OUTLINE.plain(corners)), "spec", []))
    assert again == corners
    assert [list(map(type, pair)) for pair in again] == [list(map(type, p)) for p in corners]


def test_an_axis_of_measures_has_one_unit():
    assert LENGTH.swept(["1", "2"]).units == "1"
    in_si = LENGTH.swept(["0", "2 µm"])
    assert (in_si.units, in_si.parse("0"), in_si.plain(2e-6)) == ("m", 0, "2e-06 m")
    with pytest.raises(ValueError, match="write them all alike"):
        LENGTH.swept(["1", "2 µm"])


def test_either_is_swept_by_name_and_entered_by_index():
    assert OUTLINE.swept(["a.csv"]).parse("a.csv") == OUTLINE.parse("a.csv") == "a.csv"
    index, corner = OUTLINE.inner("4")
    assert (index, corner.inner("1")[1].parse("1 mm")) == (4, 1e-3)


@pytest.mark.parametrize(
    ("kind", "raw", "words"),
    [
        (OUTLINE, [[0, 0], [1, 0], [1]], "item 2: has 1 values"),
        (OUTLINE, [[0, 0]] * 6, "has 6 values"),
        (LENGTH, "1 s", "wrong dimension"),
        (CONSTANTS, {"a": "x"}, "a: 'x' is not a number"),
        (CONSTANTS, {"a.b": 1}, "cannot hold the name"),
        (CONSTANTS, dict.fromkeys("abc", 1), "the limit is 2"),
        (CONSTANTS, [1], "name: value"),
    ],
)
def test_refusals(kind, raw, words):
    with pytest.raises(ValueError, match=words):
        kind.parse(raw)


def test_an_angle_is_returned_in_its_keys_unit():
    degrees, radians = (Number(-400, 400, units=units) for units in ("degree", "rad"))
    assert [degrees.parse(text) for text in ("30", "30°", "pi/6 rad")] == pytest.approx([30] * 3)
    assert radians.parse("30 deg") == pytest.approx(math.pi / 6)
