import numpy as np
import pytest
from common import segment_limit
from scipy import special

from quasi2d_cli import SpecError, solve
from quasi2d_cli.hydro.bodies.disk.lone import RadialSystem
from quasi2d_cli.hydro.membranes.membrane import make_membrane
from quasi2d_cli.hydro.motion.force_balance import force_free
from quasi2d_cli.hydro.published.blobs import Tiling, blob_speed


def disk(a, **keys):
    return solve(swimmer="disk", a_over_ls=a, **keys)


def squirmer(a, **keys):
    return solve(swimmer="squirmer", a_over_ls=a, **keys)


def test_levines_long_rod():
    rod = solve(swimmer="rod", length_over_ls=1e4)
    assert rod.drag_parallel == pytest.approx(np.pi * 1e4 / np.log(0.43e4), rel=0.01)
    assert rod.drag_perpendicular == pytest.approx(np.pi * 1e4, rel=0.002)


def test_a_short_rod_turns_as_in_2d():
    assert solve(swimmer="rod", length_over_ls=1e-9).drag_rotation == pytest.approx(
        np.pi / 2, rel=1e-6
    )


def test_the_rods_segments_converge():
    for name, drag in (("drag_parallel", 5.6865368476), ("drag_perpendicular", 9.1010674829)):
        limit = segment_limit(lambda n: solve(swimmer="rod", length_over_ls=1, N=n), name)
        assert limit == pytest.approx(drag, rel=1e-4)


@pytest.mark.parametrize("a", np.geomspace(1e-3, 1e3, 13))
def test_petrov_and_schwilles_formula(a):
    log = np.log(2 / a)
    top = log - np.euler_gamma + 4 * a / np.pi - a**2 * log / 2
    bottom = 1 - a**3 * log / np.pi + 0.73761 * a**2.74819 / (1 + 0.52119 * a**0.51465)
    assert disk(a).drag == pytest.approx(4 * np.pi * bottom / top, rel=3e-4)


@pytest.mark.parametrize(
    ("a", "drag"), [(0.01, 1.0083087), (1, 1.6234516), (10, 5.9155033), (100, 44.874620)]
)
def test_rotational_drag(a, drag):
    assert disk(a, tolerance=1e-9).drag_rotation / (4 * np.pi) == pytest.approx(drag, rel=5e-8)


def test_saffmans_small_disk():
    point = disk(1e-8)
    assert point.drag == pytest.approx(4 * np.pi / (np.log(2e8) - np.euler_gamma), rel=1e-7)
    assert point.drag_rotation == pytest.approx(4 * np.pi, rel=1e-7)


@pytest.mark.parametrize("a", [0.01, 1, 30])
def test_a_disk_between_close_walls(a):
    e = a * np.sqrt(0.25 / 2e-4 + 0.75 / 1e-4)
    point = disk(a, viscosity_ratio=1 / 3, depth_above_over_ls=2e-4, depth_below_over_ls=1e-4)
    assert point.drag == pytest.approx(
        4 * np.pi * (e**2 / 4 + e * special.k1e(e) / special.k0e(e) + e**2 / 4), rel=1e-4
    )


@pytest.mark.parametrize(
    "keys",
    [
        {"swimmer": "disk", "a_over_ls": 2},
        {"swimmer": "squirmer", "a_over_ls": 2},
        {"swimmer": "rod", "length_over_ls": 2},
        {"swimmer": "finite_flagellum", "bq": 1, "lambda_over_ls": 2},
        {"swimmer": "infinite_flagellum", "bq": 1, "lambda_over_ls": 2},
    ],
)
def test_a_distant_wall_gives_the_deep_result(keys):
    deep, far, near = (
        next(iter(vars(solve(**keys, depth_below_over_ls=h)).values())) for h in (np.inf, 1e8, 0.1)
    )
    assert far == pytest.approx(deep, rel=1e-6)
    assert abs(near / deep - 1) > 0.01


@pytest.mark.parametrize(
    "keys", [{"swimmer": "disk", "a_over_ls": 0}, {"swimmer": "rod", "length_over_ls": 0}]
)
def test_stokes_paradox_is_refused(keys):
    with pytest.raises(SpecError, match="paradox"):
        solve(**keys)


def test_the_squirmers_limits():
    assert squirmer(0, B1=3).speed == 1.5
    assert (1 - squirmer(1e-5, tolerance=1e-10).scaled_speed) / 1e-5 == pytest.approx(
        2 / np.pi, rel=1e-3
    )
    large, larger = squirmer(100), squirmer(1000)
    assert larger.status == 0
    assert large.scaled_speed / larger.scaled_speed == pytest.approx(np.sqrt(10), rel=0.03)


@pytest.mark.parametrize("keys", [{}, {"delta": 0.1}])
def test_b2_does_nothing_and_b1_may_be_zero(keys):
    assert squirmer(1, B2=5, **keys).speed == squirmer(1, **keys).speed
    still = squirmer(1, B1=0, B2=1, **keys)
    assert (still.speed, still.scaled_speed) == (0, squirmer(1, **keys).scaled_speed)


def test_b2_moves_the_blobs_only_by_their_tilings_asymmetry():
    assert abs(blob_speed(1, Tiling(20), 1 / 12, force_free, b1=0, b2=1)) < 1e-6


def test_the_published_blobs_by_both_solvers():
    direct, by_towing = (squirmer(1, delta=0.05, solver=s).scaled_speed for s in ("bem", "lrt"))
    assert direct == pytest.approx(0.76653, abs=5e-6)
    assert by_towing == pytest.approx(direct, rel=1e-10)
    assert squirmer(1, solver="lrt").speed == squirmer(1, solver="bem").speed


@pytest.mark.parametrize(("epsilon", "speed"), [(1 / 2, 1.20), (1 / 6, 1.06), (1 / 12, 1.00)])
def test_the_blobs_speed_depends_on_their_width(epsilon, speed):
    point = squirmer(1e-3, epsilon=epsilon, delta=[0.05, 0.07, 0.1])
    assert point.scaled_speed == pytest.approx(speed, abs=0.01)
    assert point.status == 0


def test_blobs_work_in_2d():
    assert squirmer(0, delta=0.1).speed == pytest.approx(squirmer(1e-8, delta=0.1).speed, rel=1e-6)


def test_the_blobs_drag_converges_to_the_spectral_one():
    exact = disk(1)
    coarse, fine, limit = (disk(1, delta=d, epsilon=0.5) for d in (0.1, 0.05, [0.05, 0.04]))
    assert coarse.error / fine.error == pytest.approx(2, rel=0.15)
    assert (limit.drag, limit.drag_rotation) == pytest.approx(
        (exact.drag, exact.drag_rotation), rel=2e-3
    )


def test_a_delta_that_cannot_fit_is_refused():
    with pytest.raises(SpecError, match=r"delta: needs about .* GB"):
        squirmer(1, delta=0.001)


@pytest.mark.filterwarnings("ignore:the point missed")
@pytest.mark.parametrize(("a", "depth"), [(1000, 1e-2), (100, 1e-3), (10, 1e-4)])
def test_a_layer_too_thin_to_show_at_first_is_within_the_error(a, depth):
    point = squirmer(a, viscosity_ratio=0, depth_below_over_ls=depth)
    resolved = RadialSystem(make_membrane(a, 0, np.inf, depth), 0, 1024).scaled_speed
    assert abs(point.scaled_speed / resolved - 1) < point.error < 1e-4
