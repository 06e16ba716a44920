"""A scene of one body is that body alone."""

import numpy as np
import pytest
from scenes import STROKE, disk, filament, scene, squirmer
from scipy.special import kve

from quasi2d_cli import SpecError, solve

MEMBRANES = {"deep": {}, "walled": {"depth_below_over_ls": 0.3, "viscosity_ratio": 0.2}}
each_membrane = pytest.mark.parametrize("membrane", MEMBRANES.values(), ids=MEMBRANES)
L_SHAPE = [[0, 0], [2, 0], [2, 1], [1, 1], [1, 1.5], [0, 1.5]]


def mobility(body, **keys):
    return solve(**scene(body, length_over_ls=0.7, matrix=True, **keys)).mobility_matrix


def drags_of(alone):
    return np.array([alone.drag_parallel, alone.drag_perpendicular, alone.drag_rotation])


@each_membrane
def test_a_disk(membrane):
    alone = solve(swimmer="disk", a_over_ls=1.4, **membrane)
    drags = np.array([alone.drag, alone.drag, 4 * alone.drag_rotation])
    found = mobility(disk(5, -3, radius=2, angle=40), **membrane)
    assert found * drags == pytest.approx(np.eye(3), abs=2e-6)


@each_membrane
def test_a_rod(membrane):
    alone = solve(swimmer="rod", length_over_ls=2.1, **membrane)
    found = mobility({"shape": "rod", "length": 3}, **membrane)
    assert found * drags_of(alone) * [1, 1, 9] == pytest.approx(np.eye(3), abs=2e-6)


@each_membrane
def test_an_ellipse_turned_on_end(membrane):
    alone = solve(swimmer="rigid_body", length_over_ls=0.7, semi_axes=[2, 0.5], **membrane)
    found = mobility({"shape": "ellipse", "semi_axes": [2, 0.5], "angle": 90}, **membrane)
    assert found * drags_of(alone)[[1, 0, 2]] == pytest.approx(np.eye(3), abs=2e-6)


def test_an_outline_about_its_centre_of_resistance():
    alone = solve(swimmer="rigid_body", length_over_ls=0.7, outline=L_SHAPE, tolerance=1e-3)
    corners = (np.array(L_SHAPE) - [alone.centre_x, alone.centre_y]).tolist()
    body = {"shape": "outline", "outline": corners, "angle": -alone.axis_angle}
    assert mobility(body, tolerance=1e-3) * drags_of(alone) == pytest.approx(np.eye(3), abs=2e-3)


def test_a_small_ring_has_the_drag_of_the_disk_that_it_holds():
    """Its inner membrane moves with it. The drags are Saffman and Delbrück's."""
    found = solve(**scene({"shape": "ring", "radius": 1}, length_over_ls=1e-8, matrix=True))
    along = np.log(2e8) - np.euler_gamma
    assert 4 * np.pi * found.mobility_matrix == pytest.approx(np.diag([along, along, 1]), abs=2e-6)


@pytest.mark.parametrize("size", [0, 1.5])
def test_a_squirmer_swims_straight_along_its_angle(size):
    speed = 3 * solve(swimmer="squirmer", a_over_ls=size).speed
    found = solve(**scene(squirmer(1, 2, angle=30, B1=3, B2=-2), length_over_ls=size, duration=4))
    assert found.speed == pytest.approx(speed, rel=2e-6)
    along = speed * found.time * np.exp(1j * np.pi / 6)
    assert (found.path_x + 1j * found.path_y)[:, 0] == pytest.approx(1 + 2j + along, abs=1e-5)
    assert found.path_angle == pytest.approx(30)


@pytest.mark.parametrize(("size", "depth"), [(300, 1e-5), (1000, 1e-6), (3e4, 1e-4)])
def test_a_squirmer_by_a_close_wall_has_the_speed_of_one_in_a_brinkman_fluid(size, depth):
    """That is B1 K₁(κ)/κK₂(κ), where κ² is the friction. The wall's depth corrects it by H/κ."""
    kappa, wall = size / np.sqrt(depth), {"depth_below_over_ls": depth, "viscosity_ratio": 0}
    exact = kve(1, kappa) / (kappa * kve(2, kappa))
    alone = solve(swimmer="squirmer", a_over_ls=size, **wall)
    in_a_scene = solve(**scene(squirmer(), length_over_ls=size, **wall))
    for found in (alone, in_a_scene):
        assert abs(found.speed / exact - 1) <= min(found.error, 1e-8)
        assert found.error <= 1e-6


def test_the_error_of_a_ring_by_a_close_wall_covers_its_rounding():
    """It holds the membrane inside it, so its drag is a disk's, 2πκ² + 4πκ."""
    wall = {"depth_below_over_ls": 1e-6, "viscosity_ratio": 0}
    ring = {"shape": "ring", "radius": 1, "force": [1, 0]}
    found = solve(**scene(ring, length_over_ls=1e6, tolerance=1e-5, **wall))
    assert abs(found.speed * 2 * np.pi * (1e18 + 2e9) - 1) <= found.error


@pytest.mark.parametrize(("head", "tolerance"), [(None, 1e-6), ([0.1, 0.06], 1e-3)])
def test_a_filament_moves_as_that_swimmer_says(head, tolerance):
    def with_head(scale):
        return {"head": {"semi_axes": [scale * axis for axis in head]}} if head else {}

    alone = solve(swimmer="filament", length_over_ls=2, stroke=STROKE, **with_head(1))
    body = filament(length=2, angle=70, **with_head(2))
    found = solve(**scene(body, duration=1, tolerance=tolerance))
    within = found.error + alone.error
    moved = np.hypot(found.path_x[-1, 0], found.path_y[-1, 0])
    assert moved == pytest.approx(2 * alone.speed, rel=within)
    turn = found.path_angle[-1, 0] - 70
    assert turn == pytest.approx(alone.rotation_per_period, abs=10 * within)


def test_a_recorded_filament_moves_as_the_stroke_that_was_recorded(here):
    t, s = np.meshgrid(np.linspace(0, 1, 41), np.linspace(0, 1, 801), indexing="ij")
    tangents = np.exp(0.6j * np.cos(2 * np.pi * (t - s)))
    places = np.cumsum(tangents[:, 1:] + tangents[:, :-1], axis=1) / 1600
    places = np.pad(places, ((0, 0), (1, 0)))[:, ::25]
    rows = np.column_stack([t[:, ::25].ravel(), places.real.ravel(), places.imag.ravel()])
    np.savetxt("beat.csv", rows, delimiter=",", header="t,x,y", comments="")
    recorded = {"centreline": "beat.csv", "period": 1}
    modelled = {"modes": [{"amplitude": 0.6, "wavenumber": 1}]}
    speed = solve(swimmer="filament", length_over_ls=1, stroke=modelled).speed
    found = solve(**scene(filament(stroke=recorded), duration=1, tolerance=1e-3))
    assert np.hypot(found.path_x[-1, 0], found.path_y[-1, 0]) == pytest.approx(speed, rel=5e-3)
    assert "recording's own uncertainty" in found.message
    with pytest.raises(SpecError, match="ends at 1 T"):
        solve(**scene(filament(stroke=recorded), duration=2))
