"""The drags of ellipses and outlines, against closed forms, each other and finer solves."""

from functools import partialmethod

import numpy as np
import pytest
from scipy.special import ellipe, ellipk

from benchmarks import outlines
from benchmarks.outlines import L_SHAPE, pairs
from benchmarks.trials.rigid import KINDS, OUTLINES, distance, outline_keys
from benchmarks.trials.trial import try_point
from quasi2d_cli import solve
from quasi2d_cli.hydro.bodies.outline.body import Outline

DRAGS = ("drag_parallel", "drag_perpendicular", "drag_rotation")
MEMBRANES = [
    {"length_over_ls": 1e-3},
    {"length_over_ls": 5},
    {"length_over_ls": 1, "depth_below_over_ls": 0.02, "viscosity_ratio": 0},
    {"length_over_ls": 2, "depth_below_over_ls": 0.5, "depth_above_over_ls": 3},
]


def body(corners=None, **keys):
    shape = {} if corners is None else {"outline": pairs(corners)}
    return solve(swimmer="rigid_body", **{"length_over_ls": 1} | shape | keys)


def drags(point):
    return np.array([getattr(point, name) for name in DRAGS])


def centre(point):
    return complex(point.centre_x, point.centre_y)


def test_the_reference_values():
    expected = [11.5258343, 14.0870317, 12.0584949]
    assert drags(body(semi_axes=[1, 0.5])) == pytest.approx(expected, rel=1e-7)
    expected = [45.0246743, 77.6473351, 34.2704619]
    assert drags(body(semi_axes=[1, 0.25], length_over_ls=10)) == pytest.approx(expected, rel=1e-7)
    expected = [13.0621258, 15.5105076, 18.0787429]
    assert drags(body(outlines.rectangle(1, 0.5))) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(("a", "b"), [(1, 1), (3, 2), (2, 0.1), (0.1, 2)])
def test_a_small_ellipse_has_lambs_drag(a, b):
    point = body(semi_axes=[a, b], length_over_ls=1e-10, tolerance=1e-9)
    mean, half = np.log(4e10 / (a + b)) - np.euler_gamma, abs(a - b) / (2 * (a + b))
    expected = [4 * np.pi / (mean + half), 4 * np.pi / (mean - half), 2 * np.pi * (a * a + b * b)]
    assert drags(point) == pytest.approx(expected, rel=1e-9)
    assert (point.axis_angle, centre(point)) == (90 * (b > a), 0)


def test_a_small_square_is_a_disk_between_its_two_circles():
    point = body(outlines.rectangle(1, 1), length_over_ls=1e-9)
    radius = 2e9 * np.exp(-np.euler_gamma - 4 * np.pi / point.drag_parallel)
    assert 1 < radius < np.sqrt(2)
    assert "the same in every direction" in point.message


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_a_circle_is_the_disk(membrane):
    keys = {key.replace("length", "a"): value for key, value in membrane.items()}
    disk = solve(swimmer="disk", tolerance=1e-9, **keys)
    point = body(semi_axes=[1, 1], **membrane)
    assert drags(point) == pytest.approx([disk.drag, disk.drag, disk.drag_rotation], point.error)


@pytest.mark.parametrize("membrane", MEMBRANES)
def test_an_outline_of_an_ellipse_is_the_ellipse(membrane):
    polygon = body(outlines.oval(1, 0.4, 100) * np.exp(0.5j) + 3 - 2j, **membrane)
    assert drags(polygon) == pytest.approx(drags(body(semi_axes=[1, 0.4], **membrane)), rel=1e-4)
    assert polygon.axis_angle == pytest.approx(np.degrees(0.5), abs=1e-3)
    assert centre(polygon) == pytest.approx(3 - 2j, abs=1e-5)


def test_polygons_close_in_on_an_ellipse_as_the_cube_of_their_step():
    exact = drags(body(semi_axes=[1, 0.5], length_over_ls=0.01))
    coarse, fine = (
        drags(body(outlines.oval(1, 0.5, count), length_over_ls=0.01, tolerance=1e-6)) / exact - 1
        for count in (16, 32)
    )
    assert np.log2(coarse / fine) == pytest.approx([3, 3, 3], abs=0.5)


def test_a_needle_is_the_rod():
    rod = solve(swimmer="rod", length_over_ls=3)
    needle = body(outlines.rectangle(0.5, 5e-6), length_over_ls=3)
    assert drags(needle) == pytest.approx(drags(rod), rel=2e-4)


@pytest.mark.parametrize("ratio", [0.5, 0.05])
def test_a_vast_ellipse_feels_the_bulk_alone(ratio):
    """Then the force on it is that of a punch: it grows as the inverse root of the depth."""
    point = body(semi_axes=[1, ratio], length_over_ls=1e7, tolerance=1e-3)
    m = 1 - ratio**2
    along, across = (ellipk(m) - ellipe(m)) / m, (ellipe(m) - ratio**2 * ellipk(m)) / m
    assert drags(point)[:2] == pytest.approx(2e7 * np.pi / np.array([along, across]), point.error)


def test_a_close_wall_adds_its_friction_and_the_membranes_added_mass():
    """The membrane then flows as an ideal fluid does."""
    keys = {"length_over_ls": 1e4, "depth_below_over_ls": 1e-4, "viscosity_ratio": 0}
    expected = 1e12 * np.pi * np.array([0.5 + 0.25, 0.5 + 1, 0.5 * 1.25 / 4 + 0.75**2 / 8])
    for shape in ({"semi_axes": [1, 0.5]}, {"corners": outlines.oval(1, 0.5, 64)}):
        assert drags(body(**shape, **keys, tolerance=1e-3)) == pytest.approx(expected, rel=1e-3)


def test_turning_shifting_mirroring_and_scaling_carry_over():
    corners, turn = L_SHAPE + np.array([0, 1, 1, 0, 0, 0]), np.exp(0.3j)
    own, moved = body(corners), body(corners.conj() * 40 * turn + 1e5 - 3e4j, length_over_ls=1 / 40)
    assert drags(moved) == pytest.approx(drags(own) * [1, 1, 1600], rel=own.error)
    assert moved.axis_angle == pytest.approx(np.degrees(0.3) - own.axis_angle, abs=0.01)
    assert (centre(moved) - 1e5 + 3e4j) / 40 / turn == pytest.approx(np.conj(centre(own)), abs=1e-4)


def test_the_same_outline_however_it_is_listed():
    own = body(L_SHAPE, tolerance=1e-3)
    for corners in (
        L_SHAPE[::-1],
        np.append(L_SHAPE, L_SHAPE[0]),
        np.roll(L_SHAPE, 2),
        np.repeat(L_SHAPE, 2),
        np.insert(L_SHAPE, 1, [0.3, 1.1]),
    ):
        assert drags(body(corners, tolerance=1e-3)) == pytest.approx(drags(own), rel=1e-6)
    assert own.axis_angle == pytest.approx(-45, abs=0.01)
    assert own.centre_x == pytest.approx(own.centre_y, abs=1e-4)


def test_a_body_has_more_drag_than_any_that_it_holds():
    nested = [
        outlines.dumbbell(0.002),
        outlines.dumbbell(0.3),
        outlines.rectangle(1, 0.3),
        outlines.oval(1.5, 0.6, 12),
    ]
    found = [drags(body(corners, tolerance=1e-3)) for corners in nested]
    assert (np.diff(found, axis=0) > 0).all()


def test_a_nearly_closed_c_is_a_ring():
    ring = {"shape": "ring", "radius": 1, "force": [1, 0]}
    mobility = solve(swimmer="scene", length_over_ls=2, bodies=[ring]).speed
    corners = outlines.band(2 * np.pi - 0.02, 1e-3, count=48)
    point = body(corners, length_over_ls=2, tolerance=1e-3)
    assert drags(point)[:2] == pytest.approx([1 / mobility] * 2, rel=2e-3)


def test_a_staircase_of_pixels_closes_in_on_the_smooth_shape():
    smooth = outlines.blob(100)
    exact = drags(body(smooth, tolerance=1e-3))
    for pixels in (6, 18):
        traced = body(outlines.staircase(smooth, pixels), tolerance=3e-3)
        assert drags(traced) == pytest.approx(exact, rel=0.6 / pixels)


def test_thousands_of_shallow_corners_take_few_unknowns():
    dense = body(outlines.oval(1, 0.5, 5000), tolerance=1e-3)
    assert drags(dense) == pytest.approx(drags(body(semi_axes=[1, 0.5])), rel=dense.error)
    assert dense.nodes < 1500


@pytest.mark.parametrize("seed", range(4))
def test_an_ellipses_error_bounds_the_true_one(seed):
    trial = try_point(KINDS["ellipse"].draw(np.random.default_rng(seed)), distance)
    assert trial.status == 0 and not trial.is_wrong, trial


@pytest.mark.parametrize(("seed", "shape"), list(enumerate(OUTLINES)))
def test_an_outlines_error_bounds_the_true_one(seed, shape):
    keys = outline_keys(np.random.default_rng(seed), shape) | {"tolerance": 1e-2}
    trial = try_point(keys, distance)
    assert trial.status == 0 and not trial.is_wrong, trial


@pytest.mark.parametrize(
    "corners", [outlines.rectangle(1, 0.02), outlines.star(3, 0.5), outlines.oval(1, 1, 30)]
)
def test_the_error_holds_where_few_degrees_span_an_edge(corners):
    finer = body(corners, length_over_ls=0.02, tolerance=1e-6)
    for tolerance in (0.1, 4e-3, 1e-3, 1e-4):
        found = body(corners, length_over_ls=0.02, tolerance=tolerance)
        assert drags(found) == pytest.approx(drags(finer), rel=found.error)


def test_the_error_holds_where_one_contour_gains_nothing():
    keys = outline_keys(np.random.default_rng(1040), "star")
    keys |= {"length_over_ls": 29.68, "depth_below_over_ls": 1.862, "viscosity_ratio": 0}
    assert not try_point(keys | {"tolerance": 2.5e-3}, distance).is_wrong


def test_an_outline_too_fine_for_its_tolerance_says_so(monkeypatch):
    exact = drags(body(outlines.star(5, 0.4)))
    monkeypatch.setattr(Outline, "basis_within", partialmethod(Outline.basis_within, most=150))
    with pytest.warns(UserWarning, match="missed its tolerance.*raise tolerance, or smooth it"):
        point = body(outlines.star(5, 0.4))
    assert point.status == 1
    assert drags(point) == pytest.approx(exact, rel=point.error)


def test_a_tolerance_beyond_rounding_is_missed_and_the_best_solve_kept():
    keys = {"length_over_ls": 100, "depth_below_over_ls": 1e-5, "viscosity_ratio": 0}
    with pytest.warns(UserWarning, match="missed its tolerance"):
        point = body(np.array([0, 2, 1.3 + 0.002j]), tolerance=1e-5, **keys)
    assert point.error < 1e-3


@pytest.mark.parametrize("shape", [{"semi_axes": [0.4, 1]}, {"corners": L_SHAPE + 5j}])
def test_the_flow_joins_the_body_and_carries_its_force_away(shape):
    near = body(**shape, tolerance=1e-3, flow=True, flow_points=40, flow_margin=0.05)
    velocity = np.exp(1j * np.radians(near.axis_angle))
    flow = near.flow_velocity_x + 1j * near.flow_velocity_y
    rim = near.flow_body_x + 1j * near.flow_body_y
    gaps = np.abs((near.flow_x + 1j * near.flow_y[:, None])[..., None] - rim).min(axis=-1)
    assert (np.abs(flow - velocity) <= 1.5 * np.sqrt(gaps) + 1e-2).all()
    far = body(**shape, tolerance=1e-3, flow=True, flow_points=8, flow_margin=100)
    # Far beyond the Saffman length, a force drives the membrane along the radius only.
    offsets = far.flow_x + 1j * far.flow_y[:, None] - centre(far)
    expected = far.drag_parallel * (velocity / offsets).real * offsets / (2 * np.pi * abs(offsets))
    flow = far.flow_velocity_x + 1j * far.flow_velocity_y
    assert flow[0] == pytest.approx(expected[0], abs=0.02 * np.abs(expected[0]).max())
