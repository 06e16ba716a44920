import numpy as np
import pytest
from scipy import integrate

from benchmarks.plain_recipe import infinite_speed
from quasi2d_cli import SpecError, solve


def wave(bq=1, lambda_over_ls=1, **keys):
    return solve(swimmer="infinite_flagellum", bq=bq, lambda_over_ls=lambda_over_ls, **keys)


@pytest.mark.parametrize("x", [0.01, 0.05, 0.1])
def test_taylors_series(x):
    series = x**2 / 2 - 19 * x**4 / 32 + 41 * x**6 / 64
    assert wave(x, 0, tolerance=1e-10).speed == pytest.approx(series, abs=x**8 + 1e-10 * x**2)


@pytest.mark.parametrize(
    ("size", "ratio", "above", "below"),
    [
        (1e-3, 1, np.inf, np.inf),
        (7, 1, np.inf, np.inf),
        (1e4, 1, np.inf, np.inf),
        (3, 0.2, 2, 0.05),
        (1e3, 1, np.inf, 1e-4),
        (20, 0, 1e-3, 5),
    ],
)
def test_the_small_amplitude_formula_for_any_membrane(size, ratio, above, below):
    q = 2 * np.pi / size

    def mobility(numerator):
        def integrand(log_p):
            p = np.exp(log_p)
            k = np.hypot(p, q)
            bulk = (ratio / np.tanh(k * above) + 1 / np.tanh(k * below)) / (1 + ratio)
            return p * numerator(p) / (k**2 * (k**2 + k * bulk))

        return integrate.quad(integrand, -45, 45, epsabs=0, epsrel=1e-12, limit=500)[0]

    walls = {"viscosity_ratio": ratio, "depth_above_over_ls": above, "depth_below_over_ls": below}
    point = wave(0, size, tolerance=1e-8, **walls)
    assert (point.speed, point.power, point.status) == (0, 0, 0)
    assert point.scaled_speed == pytest.approx(
        mobility(lambda p: p**2) / mobility(lambda p: q**2) / 2, rel=1e-8
    )
    assert point.anisotropy == 1 + 2 * point.scaled_speed


def test_tiny_amplitudes_keep_their_digits():
    assert wave(1e-7, tolerance=1e-10).speed == pytest.approx(
        1e-14 * wave(0, tolerance=1e-10).scaled_speed, rel=1e-10, abs=0
    )


@pytest.mark.parametrize("size", [0, 1e-6, 1, 1e4])
def test_the_corner_of_the_range_meets_the_tightest_tolerance(size):
    point = wave(8, size, tolerance=1e-10)
    assert point.status == 0
    assert point.speed == pytest.approx(wave(8, size, tolerance=1e-7).speed, rel=1e-7)


def test_the_sum_of_images_tends_to_the_closed_form():
    assert wave(2, 1e-13, tolerance=1e-10).speed == pytest.approx(
        wave(2, 0, tolerance=1e-10).speed, rel=1e-10
    )


def test_an_unreachable_tolerance_is_not_passed_as_good():
    with pytest.warns(UserWarning, match="missed its tolerance"):
        point = wave(tolerance=1e-15)
    assert point.status == 1
    assert point.error > 1e-15


@pytest.mark.parametrize(("bq", "ratio"), [(0.5, 2), (3, 2), (1, 5), (1, 1), (2, 0.5)])
def test_local_drag(bq, ratio):
    x = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    stretch = np.hypot(1, bq * np.cos(x))
    z = (ratio - 1) * np.average((bq * np.cos(x) / stretch) ** 2, weights=stretch)
    point = wave(bq, solver="local_drag", drag_ratio=ratio, tolerance=1e-9)
    assert point.status == 0
    assert point.speed == pytest.approx(z / (1 + z), rel=1e-9, abs=1e-14)


def test_the_paper_scheme_is_the_published_one():
    assert wave(N=150, M=10).speed == pytest.approx(0.23127, abs=5e-6)
    for segments, images in ((20, 3), (21, 0), (16, 1)):
        plain = infinite_speed(1.5, 0.7, segments, images)
        assert wave(1.5, 0.7, N=segments, M=images).speed == pytest.approx(plain, rel=1e-6)


@pytest.mark.parametrize("size", [0, 1])
def test_the_paper_scheme_converges_to_the_spectral_result(size):
    exact = wave(1, size)
    coarse, fine, limit = (wave(1, size, N=n, M=2000) for n in (100, 200, [200, 400]))
    assert coarse.error / fine.error == pytest.approx(2, rel=0.05)
    assert (limit.speed, limit.power) == pytest.approx((exact.speed, exact.power), rel=1e-4)
    assert coarse.error == pytest.approx(abs(coarse.speed / exact.speed - 1), abs=2e-6)
    assert coarse.status == 0


def test_images_grow_until_the_speed_moves_by_half_a_percent():
    auto = wave(3, 0.01, N=60)
    same, half, quarter = (wave(3, 0.01, N=60, M=auto.images // k).speed for k in (1, 2, 4))
    assert auto.speed == same
    assert abs(half / same - 1) < 0.005 < abs(quarter / half - 1)


def test_long_segments_are_warned_of():
    assert "not small" in wave(1, 1e4, N=50, M=10).message
    assert wave(N=50, M=10).message == ""


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"N": 50, "scheme": "spectral"}, "belongs to scheme: paper"),
        ({"N": 50, "depth_below_over_ls": 1}, "wall"),
        ({"solver": "lrt"}, "bem, local_drag"),
        ({"N": [50, 50]}, "same resolution"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(SpecError, match=words):
        wave(**keys)
