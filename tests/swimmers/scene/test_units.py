"""Scenes in physical units."""

import numpy as np
import pytest
from scenes import WATER, disk, filament, ring, scene, squirmer

from quasi2d_cli import solve

VISCOSITY, SAFFMAN_LENGTH = 2e-9, 1e-6


def test_a_scene_in_units_is_the_plain_scene_rescaled():
    length, period = 3e-6, 0.25
    force = VISCOSITY * length / period
    plain = [
        squirmer(0, 0, B1=2, B2=-1, angle=10),
        disk(1, 5, radius=0.5, force=[1, -2], torque=3),
        {"shape": "ellipse", "semi_axes": [1, 0.5], "position": [-9, 0], "fixed": True},
    ]
    measured = [
        squirmer(radius="3 µm", B1="24 µm/s", B2="-0.012 mm/s", angle=10),
        disk("3 um", "15 um", radius="1500 nm", force=["24 fN", "-0.048 pN"], torque="216 pN nm"),
        plain[2] | {"semi_axes": ["3 µm", "1.5 µm"], "position": ["-27 µm", 0]},
    ]
    keys = {"tolerance": 1e-4, "frames": 5}
    one = solve(**scene(*plain, length_over_ls=length / SAFFMAN_LENGTH, duration=0.4, **keys))
    other = solve(**scene(*measured, physical=WATER, duration="100 ms", **keys))
    scales = {
        "speed": length / period,
        "velocity_y": length / period,
        "angular_velocity": 1 / period,
        "force_x": force,
        "torque": force * length,
        "time": period,
        "path_x": length,
    }
    for name, scale in scales.items():
        expected = getattr(one, name)
        found = getattr(other, f"{name}_si") / scale
        assert found == pytest.approx(expected, abs=2e-4 * np.abs(expected).max()), name
    assert other.path_angle == pytest.approx(one.path_angle, abs=2e-3)


def test_the_diffusion_matrix_of_a_domain_is_the_disks():
    physical = WATER | {"temperature": "300 K"}
    alone = solve(swimmer="disk", physical=physical | {"radius": "2 µm"})
    found = solve(**scene(disk(radius="2 µm"), physical=physical, matrix=True))
    expected = [alone.diffusion_si, alone.diffusion_si, alone.diffusion_rotation_si]
    assert found.diffusion_matrix_si.diagonal() / expected == pytest.approx(1, rel=2e-6)
    thermal = 1.380649e-23 * 300 * found.mobility_matrix_si.diagonal()
    assert thermal / expected == pytest.approx(1, rel=2e-6)


def test_an_island_in_a_narrow_frame_has_the_2d_drag():
    """4π/[ln(1/k) − (1 − k²)/(1 + k²)], where the frame is far smaller than ℓ_S."""
    physical = {"membrane_viscosity": "1 Pa s m", "bulk_viscosity": "18 µPa s"}
    bodies = [disk(radius="10 µm", force=["1 pN", 0]), ring("0.05 mm")]
    found = solve(swimmer="scene", physical=physical | {"bodies": bodies})
    mobility = (np.log(5) - 24 / 26) / (4 * np.pi)
    assert found.speed_si / 1e-12 == pytest.approx(mobility, rel=2e-6)
    assert found.force_x_si / 1e-12 == pytest.approx([1, -1], rel=2e-6)


def test_a_filament_beats_at_the_frequency_and_without_one_has_no_speed_in_si():
    bodies = filament(length="2 µm"), disk(0, "4 µm", radius="1 µm")
    plain = solve(**scene(filament(length=2), disk(0, 4)))
    timed = solve(**scene(*bodies, physical=WATER | {"frequency": "30 Hz"}))
    assert timed.velocity_x_si / 30e-6 == pytest.approx(plain.velocity_x, rel=2e-6)
    assert np.isnan(solve(**scene(*bodies, physical=WATER)).speed_si)
