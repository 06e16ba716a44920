"""The keys of a periodic box."""

import pytest

from quasi2d_cli import SpecError, run, solve

SIMULATION = {
    "membrane_viscosity": "4e-11 Pa s m",
    "bulk_viscosity": "1 mPa s",
    "radius": "40 nm",
    "box_width": "240 nm",
}


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"a_over_ls": 0.05, "box_width_over_ls": 0.5}, (13.0108825, 13.4070053)),
        (
            {"a_over_ls": 2, "box_width_over_ls": 12, "box_fluid_over_ls": 4},
            (48.3949008, 26.378584),
        ),
        ({"physical": SIMULATION | {"box_height": "80 nm"}}, (48.3949008, 26.378584)),
        (
            {"physical": SIMULATION | {"box_height": "85 nm", "thickness": "5 nm"}},
            (48.3949008, 26.378584),
        ),
    ],
)
def test_reference_values(keys, expected):
    point = solve(swimmer="disk", tolerance=1e-8, **keys)
    assert (point.drag, point.drag_rotation) == pytest.approx(expected, rel=2e-8)


def test_a_box_needs_no_bulk_fluid():
    dry = solve(swimmer="disk", physical=SIMULATION | {"bulk_viscosity": "0 Pa s"})
    flat = solve(swimmer="disk", a_over_ls=1, box_width_over_ls=6, box_fluid_over_ls=0)
    assert dry.drag == pytest.approx(flat.drag, rel=1e-9)


def test_a_sweep_may_end_in_an_unbounded_membrane(here):
    spec = {"swimmer": "disk", "a_over_ls": 1, "sweep": {"box_width_over_ls": [4, 40, "inf"]}}
    drags = run(spec)["drag"]
    assert drags[0] > drags[1] > drags[2] == solve(swimmer="disk", a_over_ls=1).drag


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"box_width_over_ls": 2}, "too small for its disk"),
        ({"box_width_over_ls": 9, "depth_below_over_ls": 1}, "beside a wall"),
        ({"box_fluid_over_ls": 9}, "needs a finite box_width_over_ls"),
        ({"box_width_over_ls": 9, "scheme": "paper"}, "scheme: spectral"),
        ({"box_width_over_ls": 9, "flow": True}, "flow: is not computed"),
        ({"box_width_over_ls": 9, "box_fluid_over_ls": 1, "viscosity_ratio": 0}, "one viscosity"),
        ({"box_width_over_ls": 9, "a_over_ls": 0}, "box_fluid_over_ls: 0"),
        ({"box_width_over_ls": 1e9, "a_over_ls": 1e-10}, "over the limit"),
    ],
)
def test_refusals(keys, complaint):
    with pytest.raises(SpecError, match=complaint):
        solve(**{"swimmer": "disk", "a_over_ls": 1} | keys)


def test_a_box_is_at_least_as_high_as_its_membrane():
    with pytest.raises(SpecError, match=r"box_height: is less than physical\.thickness"):
        solve(swimmer="disk", physical=SIMULATION | {"box_height": "4 nm", "thickness": "5 nm"})
