"""Moving a scene, or the point that an outline is given about, changes nothing in the fluid."""

import numpy as np
import pytest
from scenes import disk, poses, scene, solved

from quasi2d_cli import SpecError, solve
from quasi2d_cli.runner.tasks import solve_point

FAR = 1e8


def triangle(offset, **keys):
    corners = np.array([[0, 0], [3, 0], [0, 2]]) + float(offset)
    return {"shape": "outline", "outline": corners.tolist()} | keys


def velocities(solution):
    return np.array([solution.arrays[n] for n in ("velocity_x", "velocity_y", "angular_velocity")])


@pytest.mark.parametrize("offset", [1e4, FAR, -FAR - 0.1])
def test_an_outline_far_from_its_position_turns_as_one_near_it(offset):
    found = solved(triangle(offset, torque=1), length_over_ls=0.5)
    x, y, spin = velocities(found)[:, 0]
    assert spin == pytest.approx(0.0278084, rel=1e-5)
    # Its position circles its centre of resistance.
    alone = solve(swimmer="rigid_body", length_over_ls=0.5, outline=triangle(0)["outline"])
    assert [-y / spin - offset, x / spin - offset] == pytest.approx(
        [alone.centre_x, alone.centre_y], abs=1e-4
    )


def test_loads_and_mobilities_are_taken_at_a_far_position():
    def pair(offset, torque):
        place = {"position": [offset, -offset], "angle": 90}
        free = triangle(offset, force=[0, 1], torque=torque, **place)
        held = triangle(offset, fixed=True, position=[5 - offset, -offset])
        return solved(free, held, matrix=True, tolerance=1e-3).arrays

    # The force acts FAR to the right of the first corner, and the torque takes its moment away.
    near, far = pair(0, 0), pair(FAR, -FAR)
    assert far["angular_velocity"] == pytest.approx(near["angular_velocity"], rel=1e-6)
    assert far["torque"][0] == -FAR
    x, y = near["force_x"][1], near["force_y"][1]
    assert [far["force_x"][1], far["force_y"][1]] == pytest.approx([x, y], rel=1e-6)
    assert far["torque"][1] == pytest.approx(near["torque"][1] + FAR * (y - x), rel=1e-6)
    shift = np.array([[1, 0, FAR], [0, 1, FAR], [0, 0, 1]])
    assert far["mobility_matrix"] == pytest.approx(shift @ near["mobility_matrix"] @ shift.T)


def test_a_far_outline_passes_its_neighbour_as_a_near_one_does():
    def path(offset):
        outline = triangle(offset, torque=10, position=[-offset, -offset])
        return solved(outline, disk(9, 2), duration=1, frames=3, tolerance=1e-3, shapes=True)

    near, far = path(0), path(FAR)
    assert poses(far)[0].tolist() == [[-FAR, -FAR, 0], [9, 2, 0]]
    assert poses(far)[:, 1] == pytest.approx(poses(near)[:, 1], abs=1e-6)
    x, y, angle = poses(far)[:, 0].T
    corner = x + 1j * y + np.exp(1j * np.radians(angle)) * FAR * (1 + 1j)
    assert corner == pytest.approx(poses(near)[:, 0, :2] @ [1, 1j], abs=1e-6)
    assert far.arrays["edge_x"][0, :4] - FAR == pytest.approx(near.arrays["edge_x"][0, :4])


def test_a_pair_far_from_zero_keeps_its_digits():
    def pair(x, **keys):
        rod = {"shape": "rod", "length": 2, "angle": 30, "position": [x, x], "force": [1, 0]}
        return solved(rod, disk(x + 2.25, x + 0.5), **keys)

    near, far = (velocities(pair(x, tolerance=1e-9)) for x in (0, 6e8))
    assert far == pytest.approx(near, rel=1e-9)
    near, far = (poses(pair(x, duration=1, tolerance=1e-5)) for x in (0, 6e8))
    assert far[..., 2] == pytest.approx(near[..., 2], abs=1e-10)
    assert far[..., :2] - 6e8 == pytest.approx(near[..., :2], abs=1e-7)


def test_the_error_covers_what_far_positions_lose_in_rounding():
    near = solved(disk(0.1, force=[1, 0]), disk(2.4), tolerance=1e-10)
    far = solved(disk(600000000.1, force=[1, 0]), disk(600000002.4), tolerance=1e-10, status=1)
    assert 1e-10 < np.abs(velocities(far)[0] / velocities(near)[0] - 1).max() < far.error < 1e-6
    assert "subtract an offset" in far.message


def test_the_error_covers_what_far_corners_lose_in_rounding():
    corners = np.array([[0.1, 0.1], [0.2, 0.1], [0.1, 0.17]])
    keys = {"swimmer": "rigid_body", "length_over_ls": 1}
    near = solve(**keys, outline=corners.tolist())
    far = solve_point(keys | {"outline": (corners + 9e11).tolist()}, {})
    assert 1e-4 < abs(far.values["drag_rotation"] / near.drag_rotation - 1) < far.error
    assert "subtract an offset" in far.message


def test_corners_beyond_the_limit_are_blamed():
    with pytest.raises(SpecError, match=r"bodies\.0\.outline: .* subtract an offset"):
        solve(**scene(triangle(1e11)))
