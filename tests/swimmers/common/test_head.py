import json

import numpy as np
import pytest
from common import read

from quasi2d_cli import SolveError, SpecError, solve
from quasi2d_cli.hydro.bodies.line.head import extrapolation

BEAT = {"mean_angle": [0, -0.5], "modes": [{"amplitude": [0.3, 0.7], "wavenumber": 1.2}]}
ROUND, OVAL = {"radius": 0.1}, {"semi_axes": [0.08, 0.05]}
RESULTS = ("speed", "rotation_per_period", "power", "path_speed")
PHYSICAL = {"membrane_viscosity": "5e-8 Pa s m", "bulk_viscosity": "1 mPa s", "length": "50 µm"}
# It curls up until its tail lies on a head of radius 0.1.
CURL = {"mean_angle": [0, 4.5], "modes": [{"amplitude": [0, 1.2], "wavenumber": 0.1}]}


def filament(head, stroke=BEAT, **keys):
    keys = {"length_over_ls": 2, "tolerance": 1e-3} | keys | ({"head": head} if head else {})
    return solve(swimmer="filament", stroke=stroke, **keys)


def flagellum(head, **keys):
    keys = {"bq": 1, "lambda_over_ls": 2, "tolerance": 1e-3} | keys
    return solve(swimmer="finite_flagellum", head=head, **keys)


def values(point, names=RESULTS):
    return np.array([getattr(point, name) for name in names])


def test_the_reference_values():
    point = filament(ROUND, tolerance=2e-6)
    expected = [0.0695402626, 2.66070282, 5.06329359, 0.0699057269]
    assert values(point) == pytest.approx(expected, rel=5e-6)
    stroke = {"modes": [{"amplitude": [0.2, 0.9], "wavenumber": 1}]}
    point = filament(OVAL, stroke, length_over_ls=20, tolerance=2e-6)
    assert values(point) == pytest.approx([0.130806134, 0, 14.4988057, 0.130806134], 5e-6, 1e-9)


def test_a_large_head_is_within_its_error():
    # From degree 176, with the N⁻² term alone removed, which is good to 1e-7.
    stroke = {"modes": [{"amplitude": 0.7, "wavenumber": 1}]}
    point = filament({"radius": 0.5}, stroke, length_over_ls=0, tolerance=1e-5)
    assert point.status == 0
    assert point.speed == pytest.approx(0.0375471035, rel=point.error / 2)


@pytest.mark.parametrize("degree", [8, 12, 24, 44, 68, 256])
def test_extrapolation_removes_the_junctions_two_terms(degree):
    degrees, weights = np.array(extrapolation(degree))
    assert weights @ (3 + 50 / degrees**2 - 900 / degrees**4) == pytest.approx(3, rel=1e-12)
    assert np.abs(weights).sum() < 8


def test_the_leak_at_a_wide_heads_junction_is_within_the_error():
    # The head is 100 screening lengths wide. Twice its degree gave these, to 0.4%.
    point = filament(
        ROUND, length_over_ls=100, depth_below_over_ls=0.01, viscosity_ratio=0, tolerance=0.1
    )
    expected = [0.302482, 9.16936, 18751.3, 0.301261]
    assert values(point) == pytest.approx(expected, rel=point.error - 0.004)
    assert point.error < 0.03


def test_a_vanishing_head_adds_its_own_length():
    bare = values(filament(None, tolerance=1e-8))
    small, smaller = (values(filament({"radius": r}, tolerance=1e-5)) - bare for r in (1e-3, 1e-4))
    assert np.abs(smaller / bare).max() < 5e-4
    assert small == pytest.approx(10 * smaller, rel=0.03)


@pytest.mark.parametrize("radii", [[0, 0.1], [0.1, 0]])
def test_a_radius_of_0_is_the_headless_control_of_a_sweep(cli, spec, radii):
    keys = {"swimmer": "filament", "length_over_ls": 2, "tolerance": 1e-3, "stroke": BEAT}
    cli("run", spec(json.dumps(keys | {"shapes": True, "sweep": {"head.radius": radii}})))
    expected = [filament(radius and {"radius": radius}).speed for radius in radii]
    assert read("results/spec.h5", "speed") == pytest.approx(expected, rel=1e-12)
    has_rim = np.isfinite(read("results/spec.h5", "solid_x")).any(axis=(1, 2))
    assert has_rim.tolist() == [radius > 0 for radius in radii]


def test_a_stiff_filament_with_a_head_takes_the_prescribed_stroke():
    for keys in ({}, {"solver": "local_drag"}):
        exact, stiff = filament(ROUND, **keys), filament(ROUND, stiffness=1e5, **keys)
        assert values(stiff) == pytest.approx(values(exact), rel=1e-4)


def test_an_elastic_filaments_head_is_the_prescribed_ones():
    # A fixed number of snapshots solves the real shapes again, as a prescribed stroke.
    own, again = (
        filament(OVAL, stiffness=0.1, solver="local_drag", snapshots_per_period=count)
        for count in ("auto", 40)
    )
    assert values(own) == pytest.approx(values(again), rel=own.error)
    assert own.speed < 0.9 * filament(OVAL, solver="local_drag").speed


def test_local_drag_adds_the_drags_of_head_and_filament():
    still = {"modes": [{"amplitude": 0}]}
    point = filament(ROUND, still, solver="local_drag", tolerance=1e-6)
    rod, disk = solve(swimmer="rod", length_over_ls=2), solve(swimmer="disk", a_over_ls=0.2)
    assert 1 / point.mobility == pytest.approx(rod.drag_parallel + disk.drag, rel=2e-6)


@pytest.mark.parametrize("solver", ["bem", "local_drag"])
def test_a_finite_flagellum_is_a_filament_with_a_sine_wave(solver):
    wave = flagellum(ROUND, phase=0.7, n_lambda=1.3, solver=solver, shapes=True)
    x = np.linspace(0, 2 * np.pi, 64, endpoint=False)
    pace = np.hypot(1, np.cos(x))
    arc, orders = pace.mean(), np.arange(1, 32)
    series = np.fft.rfft(pace, norm="forward")[1:32].real

    def arcs(x):
        """From qx = 0, in arcs of one wavelength."""
        return (x + np.sin(np.multiply.outer(x, orders)) @ (2 * series / orders) / arc) / (
            2 * np.pi
        )

    # The slope as a Fourier series in the arclength.
    waves = np.exp(-2j * np.pi * np.outer(arcs(x), orders[:21]))
    sizes = 2 * (np.arctan(np.cos(x)) * pace / arc) @ waves / x.size
    start, length = arcs(np.array(0.7)), 1.3 * arc
    modes = [
        {
            "harmonic": k,
            "amplitude": size.real,
            "wavenumber": 1.3 * k,
            "phase": -2 * np.pi * k * start,
        }
        for k, size in zip(orders[:13:2], sizes[:13:2], strict=True)
    ]
    same = filament(
        {"radius": 0.1 / length},
        {"modes": modes},
        length_over_ls=2 * length,
        solver=solver,
        shapes=True,
    )
    assert wave.speed == pytest.approx(same.speed * length, rel=1e-4)
    assert wave.power == pytest.approx(same.power * length**2, rel=1e-4)
    assert wave.solid_y == pytest.approx(same.solid_y * length, abs=1e-4)
    step = complex(wave.head_x[-1], wave.head_y[-1])
    assert wave.drift_angle == pytest.approx(-np.degrees(np.angle(-step)), abs=1e-3)


def test_the_head_is_clamped_and_the_flow_follows_it():
    point = filament(OVAL, shapes=True, flow=True, flow_points=40, flow_margin=0.05, flow_time=0.25)
    rims, shapes = point.solid_x + 1j * point.solid_y, point.shape_x + 1j * point.shape_y
    centres = rims[:, :-1].mean(axis=1)
    assert rims[:, 0] == pytest.approx(shapes[:, 0])
    tangents = (4 * shapes[:, 1] - 3 * shapes[:, 0] - shapes[:, 2]) * 64
    assert (rims[:, 0] - centres) / 0.08 == pytest.approx(tangents, abs=2e-3)

    def rate(z):
        return 64 * (8 * (z[17] - z[15]) - z[18] + z[14]) / 12

    axis = (rims[16, 0] - centres[16]) / 0.08
    seen = (point.flow_x + 1j * point.flow_y[:, None] - centres[16]) / axis
    rigid = rate(centres) + rate(rims[:, 0] - centres) / 0.08 * seen
    slip = np.abs(point.flow_velocity_x + 1j * point.flow_velocity_y - rigid)
    beyond = np.hypot(seen.real / 0.08, seen.imag / 0.05) - 1
    assert slip[beyond < 0].max() < 1e-3
    near = (beyond > 0) & (beyond < 0.3)
    assert near.sum() > 5
    assert (slip[near] < 1e-3 + 3 * beyond[near]).all()


def test_a_head_in_units(cli, spec):
    plain, keys = filament(ROUND, solver="local_drag"), {"solver": "local_drag", "tolerance": 1e-3}
    for place in (
        {"head": {"radius": "5 µm"}, "physical": PHYSICAL},
        {"head": ROUND, "physical": PHYSICAL},
        {"physical": PHYSICAL | {"head": {"semi_axes": ["5 um", "5000 nm"]}}},
    ):
        point = solve(swimmer="filament", stroke=BEAT, **keys, **place)
        assert values(point) == pytest.approx(values(plain), rel=1e-12)


def test_a_head_is_swept(cli, spec):
    text = "swimmer: finite_flagellum\nbq: 1\nlambda_over_ls: 2\nsolver: local_drag\n"
    cli("sweep", spec(text), "--over", "head.radius=0.03,0.3,3")
    assert (np.diff(read("results/spec.h5", "mobility")) < 0).all()


def test_a_measured_stroke_takes_a_head(cli):
    cli("init", "tracked")
    cli("run", "tracked.yaml", "--set", "solver=local_drag", "-o", "bare.h5")
    cli(
        "run",
        "tracked.yaml",
        "--set",
        "solver=local_drag",
        "--set",
        "head.radius=0.1",
        "-o",
        "head.h5",
    )
    assert read("head.h5", "mobility") < 0.7 * read("bare.h5", "mobility")
    assert read("head.h5", "solid_x").shape[0] == read("head.h5", "time").size


@pytest.mark.parametrize(
    ("head", "keys", "words"),
    [
        (ROUND | OVAL, {}, "head: give either radius: or semi_axes"),
        ({"semi_axes": [0.3, 0.01]}, {}, "head.semi_axes: the limit is an ellipse of 20:1"),
        ({"radius": -1}, {}, "the limits are 1e-06 to 100"),
        ({"radius": 1e-9}, {}, "the limits are 1e-06 to 100"),
        ({"radius": 5000}, {}, "the limits are 1e-06 to 100"),
        ({"semi_axes": [0, 0.1]}, {}, "the limits are 1e-06 to 100"),
        ({"radius": 0} | OVAL, {}, "head: give either radius: or semi_axes"),
        ({"radius": 500}, {}, "the limits are 1e-06 to 100"),
        ({"radius": "2 µm"}, {}, "head.radius: has a unit, which needs a physical: block"),
        (ROUND, {"scheme": "paper"}, "scheme: paper does not apply to a head"),
        (ROUND, {"N": 100}, "N: scheme: paper does not apply to a head"),
        (ROUND, {"solver": "local_drag", "length_over_ls": 0}, "must be above 0 for a head"),
        (ROUND, {"stroke": CURL}, r"head: the filament touches its head at t = 0\.\d+ .*s = [01]"),
    ],
)
def test_refusals(head, keys, words):
    with pytest.raises(SpecError, match=words):
        filament(head, **keys)


def test_refusals_under_physical():
    keys = {"swimmer": "filament", "stroke": BEAT}
    with pytest.raises(SpecError, match="radius: needs a number and a unit"):
        solve(**keys, physical=PHYSICAL | {"head": ROUND})
    with pytest.raises(SpecError, match="head: is given twice"):
        solve(**keys, head=ROUND, physical=PHYSICAL | {"head": {"radius": "1 µm"}})


def test_a_steep_wave_or_an_elastic_filament_may_touch_its_head():
    with pytest.raises(SpecError, match="touches its head"):
        flagellum({"radius": 1}, bq=4)
    with pytest.raises(SolveError, match="touches its head"):
        filament(ROUND, CURL, stiffness=100, solver="local_drag")
