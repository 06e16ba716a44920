"""Scenes against values from separate solvers."""

import numpy as np
import pytest
from scenes import disk, filament, ring, scene, squirmer, wall

from quasi2d_cli import solve

ELLIPSE = {
    "shape": "ellipse",
    "semi_axes": [1, 0.5],
    "position": [1, 0.5],
    "angle": 30,
    "torque": 1,
}


def wave(x, y, amplitude, wavenumber):
    return filament(x, y, stroke={"modes": [{"amplitude": amplitude, "wavenumber": wavenumber}]})


# Each has its accuracy, relative to the largest value of a kind. A path's values are its last.
CASES = {
    "two disks": (
        scene(disk(force=[1, 1]), disk(3)),
        1e-07,
        {
            "velocity_x": [0.0616973288, 0.0389873591],
            "velocity_y": [0.065443721, 0.0131470083],
            "angular_velocity": [0.00019708445, -0.00800487216],
        },
    ),
    "two near disks": (
        scene(disk(force=[1, 1]), disk(2.4)),
        3e-07,
        {
            "velocity_x": [0.0580982898, 0.0465793551],
            "velocity_y": [0.0651635074, 0.0198885931],
            "angular_velocity": [-0.00041910155, -0.0121763301],
        },
    ),
    "a disk and a wall": (
        scene(disk(force=[1, 1]), wall(12, 1, -2), length_over_ls=0.5),
        1e-07,
        {
            "velocity_x": [0.0635680039, 0.0],
            "velocity_y": [0.0280246297, 0.0],
            "angular_velocity": [0.0013913464, 0.0],
            "force_x": [1.0, -0.5558467],
            "force_y": [1.0, -0.959325229],
            "torque": [0.0, 2.54960387],
        },
    ),
    "an ellipse in a ring": (
        scene(ELLIPSE, ring(4), length_over_ls=2),
        1e-07,
        {
            "velocity_x": [0.00017366692, 0.0],
            "velocity_y": [-4.156898e-05, 0.0],
            "angular_velocity": [0.0623866382, 0.0],
            "force_x": [0.0, -0.0085000441],
            "force_y": [0.0, 0.0157147593],
            "torque": [1.0, -0.601066254],
        },
    ),
    "two squirmers": (
        scene(squirmer(B2=2), squirmer(2.5, 2, angle=200, B2=-1)),
        1e-06,
        {
            "velocity_x": [0.281664959, -0.356380915],
            "velocity_y": [-0.0936586674, -0.139971502],
            "angular_velocity": [0.0433903885, -0.117953995],
        },
    ),
    "a disk pulled past another": (
        scene(disk(force=[10, 0]), disk(4, 2.5, radius=0.5), duration=10),
        2e-07,
        {
            "path_x": [6.5508794, 5.52077854],
            "path_y": [-0.00944123662, 3.198104],
            "path_angle": [-0.15235785, 26.9649002],
        },
    ),
    "a squirmer along a wall": (
        scene(squirmer(0, 4, angle=-20, B2=2), wall(16, 3), length_over_ls=0.5, duration=8),
        4e-07,
        {"path_x": [3.64545823, 3.0], "path_y": [3.6103056, 0.0], "path_angle": [-24.0562586, 0.0]},
    ),
    "two filaments": (
        scene(wave(0, 0, 0.7, 1), wave(0.2, 0.5, 0.5, 1.3), length_over_ls=2, duration=1),
        1e-07,
        {
            "path_x": [-0.106903608, 0.145471295],
            "path_y": [0.0132040583, 0.498848713],
            "path_angle": [-0.989309263, 1.13726339],
        },
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_reference_lies_within_the_stated_error(name):
    keys, accuracy, expected = CASES[name]
    found = solve(**keys)
    assert found.status == 0
    assert found.error <= 1e-6
    for result, values in expected.items():
        kind = [v for other, v in expected.items() if other.rstrip("xy") == result.rstrip("xy")]
        scale = max(np.abs(kind).max(), 10 * (result == "path_angle"))
        last = np.atleast_2d(getattr(found, result))[-1]
        assert last == pytest.approx(values, abs=(found.error + accuracy) * scale), result
