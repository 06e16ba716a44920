"""An outline as a body in a scene."""

import numpy as np
import pytest

from benchmarks import outlines
from benchmarks.outlines import L_SHAPE, pairs
from quasi2d_cli import solve
from quasi2d_cli.hydro.bodies.body import Clearance
from quasi2d_cli.hydro.bodies.outline.body import Outline
from quasi2d_cli.hydro.membranes.membrane import Deep

LOADS = {"force": [1, 0.4], "torque": 0.3}


def outline(corners, **keys):
    return {"shape": "outline", "outline": pairs(corners), **keys}


def scene(*bodies, **keys):
    keys = {"length_over_ls": 0.3, "tolerance": 1e-2} | keys
    return solve(swimmer="scene", bodies=list(bodies), **keys)


def assert_alike(found, expected, error):
    for name in ("velocity_x", "velocity_y", "angular_velocity"):
        values = getattr(expected, name)
        assert getattr(found, name) == pytest.approx(values, abs=error * np.abs(values).max())


def test_alone_and_pushed_at_its_centre_of_resistance_it_does_not_turn():
    own = solve(swimmer="rigid_body", length_over_ls=0.3, outline=pairs(L_SHAPE))
    about_centre = L_SHAPE - complex(own.centre_x, own.centre_y)
    found = scene(outline(about_centre, angle=-own.axis_angle, position=[5, 1]), matrix=True)
    drags = [own.drag_parallel, own.drag_perpendicular, own.drag_rotation]
    assert found.mobility_matrix * drags == pytest.approx(np.eye(3), abs=found.error + own.error)


@pytest.mark.parametrize(
    ("neighbour", "size"),
    [
        ({"shape": "disk", "radius": 0.7, "position": [0.4, 1.35]}, 0.3),
        ({"shape": "squirmer", "radius": 1, "position": [9, 6]}, 3),
        ({"shape": "rod", "length": 4, "position": [0.5, -0.9], "fixed": True}, 0),
        ({"shape": "ring", "radius": 1.6, "position": [0.2, 0.1], "fixed": True}, 0),
    ],
)
def test_an_outline_of_an_ellipse_moves_as_the_ellipse(neighbour, size):
    ellipse = {"shape": "ellipse", "semi_axes": [1, 0.5], "angle": 10, **LOADS}
    exact = scene(ellipse, neighbour, length_over_ls=size, tolerance=1e-5)
    polygon = outline(outlines.oval(1, 0.5, 80), angle=10, **LOADS)
    assert_alike(scene(polygon, neighbour, length_over_ls=size), exact, 4e-4)


def test_the_error_holds_for_a_tile_in_the_crook_of_another_outline():
    bodies = outline(L_SHAPE, **LOADS), outline(outlines.rectangle(0.5, 0.3), position=[1.15, 1])
    coarse = scene(*bodies, length_over_ls=0.01, tolerance=0.1)
    assert_alike(coarse, scene(*bodies, length_over_ls=0.01, tolerance=1e-4), coarse.error)


def test_outlines_with_room_share_a_basis():
    one, other = (
        Outline(tuple(L_SHAPE)).basis(Deep(0.01), 9, Clearance.even(room)) for room in (7, 8)
    )
    assert one is other


def test_a_gap_too_narrow_to_follow_is_owned_up_to():
    beside = Clearance(lambda points: points.imag + 0.5 + 1e-6, np.array([-0.5j]))
    plan = Outline(tuple(outlines.rectangle(1, 0.5))).plan(Deep(0.01), 1e-6, beside)
    assert plan.omitted >= 1 and plan.mesh.unknowns < 3000
