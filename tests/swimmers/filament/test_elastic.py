import numpy as np
import pytest
from common import read
from numpy.polynomial import Legendre
from scipy.integrate import solve_ivp

from quasi2d_cli import SolveError, SpecError, solve
from quasi2d_cli.runner.tasks import solve_point

BEAT = {"mean_angle": [0, -0.5], "modes": [{"amplitude": [0.3, 0.7], "wavenumber": 1.2}]}
WAVE = {"modes": [{"amplitude": [0.8], "wavenumber": 1}]}
RESULTS = ("speed", "rotation_per_period", "power", "path_speed")
DRAG_ALONG = solve(swimmer="rod", length_over_ls=2, tolerance=1e-10).drag_parallel


def elastic(stiffness, stroke=BEAT, **keys):
    keys = {"length_over_ls": 2} | keys
    return solve(swimmer="filament", stroke=stroke, stiffness=stiffness, **keys)


def values(point):
    return np.array([getattr(point, name) for name in RESULTS])


def preferred(s, t):
    """BEAT's tangent angle."""
    return -0.5 * s + (0.3 + 0.7 * s) * np.cos(2 * np.pi * (t - 1.2 * s))


def test_the_reference_values():
    expected = [0.0392332741, 1.35076215, 2.35191536, 0.0392461874]
    assert values(elastic(0.1)) == pytest.approx(expected, rel=2e-7)
    expected = [0.0735270356, 0, 7.13099696, 0.0735270356]
    assert values(elastic(0.3, WAVE, length_over_ls=30)) == pytest.approx(expected, 2e-6, 1e-7)


@pytest.mark.parametrize("keys", [{}, {"solver": "local_drag"}, {"length_over_ls": 0}])
def test_a_stiff_filament_takes_the_prescribed_stroke(keys):
    exact, stiff, stiffer = (elastic(b, tolerance=1e-8, **keys) for b in ("inf", 1e3, 1e4))
    assert values(stiffer) == pytest.approx(values(exact), rel=2e-4)
    assert values(stiffer) + (values(stiffer) - values(stiff)) / 9 == pytest.approx(
        values(exact), rel=2e-7
    )
    assert stiff.shape_deviation == pytest.approx(10 * stiffer.shape_deviation, rel=1e-3)
    assert stiff.sperm_number == pytest.approx(10**0.25 * stiffer.sperm_number)
    assert (exact.sperm_number, exact.shape_deviation) == (0, 0)


def stored_curvatures(point, name):
    """At the middles of the stored frames' segments, as series in s."""
    shapes = getattr(point, f"{name}_x") + 1j * getattr(point, f"{name}_y")
    points = [Legendre.fit(point.arclength, shape, 30) for shape in shapes[:-1]]
    s = (1 + np.polynomial.legendre.leggauss(40)[0]) / 2
    return np.array([(x.deriv(2)(s) / x.deriv()(s)).imag for x in points])


def motors_work(point, stiffness):
    """−∮∫ M ∂κ/∂t of the preferred curvature, for the bending moment M."""
    real, wanted = (stored_curvatures(point, name) for name in ("shape", "preferred"))
    rates = 2j * np.pi * np.fft.fftfreq(len(real), 1 / len(real))
    rate = np.fft.ifft(rates[:, None] * np.fft.fft(wanted, axis=0), axis=0).real
    weights = np.polynomial.legendre.leggauss(40)[1] / 2
    return -stiffness * ((real - wanted) * rate).mean(axis=0) @ weights


def test_the_motors_work_is_what_the_fluids_dissipate():
    point = elastic(0.1, shapes=True, depth_below_over_ls=0.1)
    assert motors_work(point, 0.1) == pytest.approx(point.power, rel=1e-5)


def step_in_time(stiffness, terms, periods, preferred=preferred, ratio=2, radius=0, nudge=0):
    """A plain Galerkin method under local drag, in the laboratory, from the preferred shape.

    The state is the front end's position, the angle's Legendre coefficients, and the work done.
    """
    x, weights = np.polynomial.legendre.leggauss(48)
    s, weights, modes = (x + 1) / 2, weights / 2, [Legendre.basis(k, [0, 1]) for k in range(terms)]
    basis, slopes = (np.array([mode.deriv(d)(s) for mode in modes]) for d in (0, 1))
    integral = np.array([Legendre.fit(s, row, 47, [0, 1]).integ(lbnd=0)(s) for row in np.eye(48)])
    front = np.array([mode(0) for mode in modes])
    disk = solve(swimmer="disk", a_over_ls=2 * radius, tolerance=1e-9) if radius else None

    def head_drag(angle):
        moves = np.append([1, 1j], -1j * radius * np.exp(1j * angle) * front)
        spins = np.append([0, 0], radius * front)
        turning = disk.drag_rotation * np.outer(spins, spins)
        return disk.drag * np.outer(moves, moves.conj()).real + turning

    def rates(t, state):
        tangent = np.exp(1j * state[2:-1] @ basis)
        moves = np.vstack([s**0, 1j * s**0, (1j * basis * tangent) @ integral]) / tangent
        drag = (moves.real * weights) @ moves.real.T + ratio * (moves.imag * weights) @ moves.imag.T
        drag = DRAG_ALONG * drag + (head_drag(state[2:-1] @ front) if radius else 0)
        wanted = preferred(s + 1e-30j, t).imag * 1e30
        load = np.append([0, 0], -stiffness * slopes @ (weights * (state[2:-1] @ slopes - wanted)))
        rate = np.linalg.solve(drag, load)
        return np.append(rate, rate @ load)

    start = np.concatenate([[0, 0], np.linalg.lstsq(basis.T, preferred(s, 0) + nudge * s)[0], [0]])
    times = np.arange(periods + 1)
    states = solve_ivp(rates, (0, periods), start, "LSODA", times, rtol=1e-9, atol=1e-11).y.T
    centroids = states[:, :2] @ [1, 1j] + np.exp(1j * states[:, 2:-1] @ basis) @ integral @ weights
    return centroids, states


def test_plain_time_stepping_settles_to_the_same_motion():
    point = elastic(0.08, solver="local_drag")
    centroids, states = step_in_time(0.08, terms=13, periods=6)
    last = states[-1] - states[-2]
    found = [abs(centroids[-1] - centroids[-2]), np.degrees(last[2]), last[-1]]
    assert found == pytest.approx(values(point)[:3], rel=1e-5)
    settling = np.linalg.norm(np.diff(states[:, 3:-1], axis=0), axis=1)
    assert settling[3] / settling[2] == pytest.approx(point.floquet_multiplier, rel=0.01)


def test_plain_time_stepping_agrees_with_a_head_too():
    point = elastic(0.5, solver="local_drag", head={"radius": 0.1})
    centroids, states = step_in_time(0.5, terms=13, periods=4, radius=0.1)
    last = states[-1] - states[-2]
    found = [abs(centroids[-1] - centroids[-2]), np.degrees(last[2]), last[-1]]
    assert found == pytest.approx(values(point)[:3], rel=1e-5)


def test_an_unstable_motion_is_reported_and_grows_as_in_time_stepping():
    # Waves run out from the middle and squeeze it, until it buckles out of its symmetry.
    stroke, keys = "1.2 sin(2pi(t - 4(s - 0.5)^2))", {"solver": "local_drag", "drag_ratio": 20}
    with pytest.warns(UserWarning, match="unstable"):
        point = elastic(0.03, {"angle": stroke}, tolerance=1e-2, **keys)
    assert point.status == 1

    def squeezing(s, t):
        return 1.2 * np.sin(2 * np.pi * (t - 4 * (s - 0.5) ** 2))

    states = step_in_time(0.03, 18, 5, squeezing, ratio=20, nudge=1e-4)[1]
    lopsided = np.linalg.norm(states[:, 3:-1:2], axis=1)
    assert lopsided[-1] / lopsided[-2] == pytest.approx(point.floquet_multiplier, rel=0.01)


def test_a_stroke_without_a_periodic_motion_says_so():
    with pytest.raises(SolveError, match="no periodic motion"):
        elastic(0.003, {"angle": "6 sin(2pi(t - s))"}, solver="local_drag", tolerance=1e-3)


def test_a_symmetric_stroke_stays_still():
    point = elastic(
        0.003, {"angle": "2 sin(4pi s) sin(2pi t)"}, solver="local_drag", tolerance=1e-3
    )
    assert (point.status, point.speed) == (0, 0)
    assert "speed is nil" in point.message


@pytest.mark.parametrize("stiffness", [1, 0.03, 0.001])
def test_small_amplitudes_obey_the_linear_beam_equation(stiffness):
    # For y = Re Y exp(iωt): iωζ Y = −B (Y − Y₀)'''', with no moment or shear at the ends.
    size, k, across, omega = 1e-4, -2j * np.pi * 1.3, 1.7 * DRAG_ALONG, 2 * np.pi
    fourth_power, wanted = across * omega / stiffness, size / k
    rates = np.append(k, (-1j * fourth_power) ** 0.25 * 1j ** np.arange(4))
    driven = wanted * k**4 / (k**4 + 1j * fourth_power)
    ends = np.array([rates**order * np.exp(rates * s) for order in (2, 3) for s in (0, 1)])
    sizes = np.append(driven, np.linalg.solve(ends[:, 1:], ends[:, 0] * (wanted - driven)))
    x, weights = np.polynomial.legendre.leggauss(80)
    waves, weights = np.exp(np.outer((x + 1) / 2, rates)), weights / 2
    y, slope = waves @ sizes, waves @ (rates * sizes)
    strain = slope - size * waves[:, 0]

    stroke = {"modes": [{"amplitude": size, "wavenumber": 1.3}]}
    point = elastic(stiffness, stroke, solver="local_drag", drag_ratio=1.7)
    assert point.sperm_number == pytest.approx(fourth_power**0.25)
    assert point.power == pytest.approx(across * omega**2 / 2 * weights @ abs(y) ** 2, rel=1e-6)
    thrust = omega / 2 * weights @ (1j * y * slope.conj()).real
    assert point.speed == pytest.approx(0.7 * abs(thrust), rel=1e-6)
    deviation = np.sqrt(weights @ abs(strain - weights @ strain) ** 2 / 2)
    assert np.radians(point.shape_deviation) == pytest.approx(deviation, rel=1e-6)


def test_the_sperm_number_of_a_membrane_comes_from_a_rods_turning():
    turning = solve(swimmer="rod", length_over_ls=2).drag_rotation
    assert elastic(2, tolerance=0.01).sperm_number ** 4 == pytest.approx(12 * np.pi * turning)


def test_a_reciprocal_stroke_swims_once_it_is_elastic():
    oar = {"modes": [{"amplitude": [0, 0, 1]}]}
    assert elastic("inf", oar).speed < 1e-12
    assert elastic(0.3, oar).speed > 1e-4


def test_a_floppy_filament_may_prefer_shapes_that_cross_themselves():
    coiling = {"modes": [{"amplitude": 2.5, "wavenumber": 1}]}
    assert elastic(0.01, coiling, tolerance=1e-3).status == 0
    with pytest.raises(SolveError, match="touches itself"):
        elastic(3, coiling, tolerance=1e-3)


def test_a_stiffness_in_units():
    physical = {"membrane_viscosity": "5e-8 Pa s m", "bulk_viscosity": "1 mPa s"}
    physical |= {"length": "50 µm", "frequency": "20 Hz", "bending_stiffness": "12500 pN µm²"}
    point = solve(swimmer="filament", stroke=BEAT, physical=physical)
    assert (point.stiffness, point.speed_si) == pytest.approx((0.1, 1e-3 * 0.0392332741))
    del physical["frequency"]
    with pytest.raises(SpecError, match="frequency: is missing, and bending_stiffness"):
        solve(swimmer="filament", stroke=BEAT, physical=physical)


def test_a_sweep_may_begin_with_the_prescribed_stroke(cli, spec):
    text = "swimmer: filament\nlength_over_ls: 2\nstroke: {angle: 0.8 cos(2pi(t - s))}\n"
    cli("sweep", spec(text), "--over", "stiffness=inf,0.1")
    assert read("results/spec.h5", "sperm_number")[1] > 6
    cli("run", "spec.yaml", "-o", "plain.h5")
    assert "stiffness" not in cli("show", "plain.h5", "--spec").out
    assert read("plain.h5", "speed") == read("results/spec.h5", "speed")[0]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"stiffness": 0}, "out of range"),
        ({"scheme": "paper"}, "scheme: scheme: paper does not apply to an elastic filament"),
        ({"solver": "lrt"}, "solver: lrt needs a prescribed stroke"),
        ({"solver": "local_drag", "length_over_ls": 0}, "length_over_ls: must be above 0"),
    ],
)
def test_refusals(keys, words):
    with pytest.raises(SpecError, match=words):
        elastic(**{"stiffness": 1} | keys)


def test_a_measured_stroke_refuses_a_stiffness(cli):
    cli("init", "tracked")
    refusal = cli("check", "tracked.yaml", "--set", "stiffness=1", status=2)
    assert "already the real shape" in refusal.err


def test_a_limp_filaments_error_covers_the_rounding_of_its_tiny_speed():
    modes = [
        {"harmonic": 1, "amplitude": [0.05214, 0.2731], "wavenumber": 2.172, "phase": 5.0},
        {"harmonic": 2, "amplitude": [0.04253, 0.20785], "wavenumber": 1.283, "phase": 5.96},
    ]
    keys = {"swimmer": "filament", "length_over_ls": 54.43, "stiffness": 0.003424}
    keys |= {"solver": "local_drag", "drag_ratio": 3.226}
    keys |= {"stroke": {"mean_angle": [0.0, 0.5], "modes": modes}}
    one, other = (solve_point(keys | {"tolerance": each}, {}) for each in (1.627e-8, 1e-10))
    assert 1e-9 < abs(other.values["speed"] / one.values["speed"] - 1) < one.error < 1e-6
