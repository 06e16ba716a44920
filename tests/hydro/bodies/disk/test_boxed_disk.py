"""The disk in a periodic box, against closed forms and a plain sum over the lattice."""

from math import inf, log, pi

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from quasi2d_cli.hydro.bodies.disk.boxed import boxed_drag
from quasi2d_cli.hydro.bodies.disk.lone import disk_drag
from quasi2d_cli.hydro.membranes import Deep
from quasi2d_cli.hydro.membranes.periodic_box import Box, Stacked


def drags(size, width, fluid=inf, tolerance=1e-8):
    values, error, _ = boxed_drag(Box(Stacked(size, fluid), width), tolerance)
    assert error <= tolerance
    return values


@pytest.mark.parametrize("width", [8, 30, 1e4, 1e17])
def test_a_dilute_array_in_the_plane_is_sangani_and_acrivos(width):
    c = pi / width**2
    drag, rotation = drags(0, width)
    # Their constant, −0.738, is Hasimoto's 1.3105329259 less ½ ln π.
    series = -log(c) / 2 - 1.3105329259 + log(pi) / 2 + c - 0.887 * c**2 + 2.039 * c**3
    assert 4 * pi / drag == pytest.approx(series, abs=3e-7 + 1e-3 * c**2 + 3 * c**4)
    assert rotation == pytest.approx(4 * pi / (1 - c), rel=1e-8 + c**4)


def test_a_tight_array_approaches_lubrication():
    gaps = np.array([0.2, 0.1]) / np.array([2.2, 2.1])
    found = np.array([drags(0, width, tolerance=1e-5)[0] for width in (2.2, 2.1)])
    misses = found / (9 * pi / 8**0.5 * gaps**-2.5) - 1
    assert abs(misses[1]) < 1e-3 and abs(misses[1]) < abs(misses[0]) < 1e-2


@pytest.mark.parametrize("size", [0.01, 1, 50])
def test_a_vast_box_is_an_unbounded_membrane(size):
    assert drags(size, 1e14) == pytest.approx(disk_drag(Deep(size), 1e-9)[0], rel=1e-8)


@pytest.mark.parametrize(("width", "fluid"), [(0.3, inf), (5, inf), (2, 0.4), (20, 30)])
def test_a_small_disk_feels_the_box_as_a_point_force_does(width, fluid):
    """The lattice's sum less the plane's integral, under a Gaussian that both converge with."""
    radius, blur = 1e-6, width / 400

    def damped(k, layer):
        return np.exp(-((k * blur) ** 2)) / (k**2 + k * layer)

    n = np.arange(-400, 401) * 2 * pi / width
    k = np.hypot(n, n[:, None]).ravel()
    k = k[k > 0]
    lattice = damped(k, np.tanh(k * fluid / 2)).sum() / (2 * width**2)
    plane = quad(lambda k: k * damped(k, 1), 0, 7 / blur, points=[1], limit=200)[0] / (4 * pi)
    boxed = drags(radius, width / radius, fluid)[0]
    change = 1 / boxed - 1 / disk_drag(Deep(radius), 1e-9)[0][0]
    assert change == pytest.approx(lattice - plane, abs=1e-5)


def test_no_fluid_between_the_membranes_is_the_plane():
    assert drags(3, 5, fluid=0) == pytest.approx(drags(0, 5), rel=1e-12)


def test_a_thin_layer_of_fluid_adds_to_the_membrane_s_viscosity():
    assert drags(1e4, 4, 0.5, 1e-5) == pytest.approx(1.25 * drags(0, 4), rel=2e-4)


@pytest.mark.parametrize("width", [2.1, 2.6, 40])
def test_the_split_of_the_sum_does_not_show(width, monkeypatch):
    box = Box(Stacked(2, 3), width)
    values, error, _ = boxed_drag(box, 1e-7)
    monkeypatch.setattr(Box, "gap", 0.7 * box.gap)
    assert values == pytest.approx(boxed_drag(box, 1e-7)[0], rel=error / 10)


@settings(max_examples=25)
@given(
    size=st.floats(-6, 2.5),
    gap=st.floats(-0.4, 6),
    fluid=st.one_of(st.just(inf), st.floats(-2, 4)),
    tolerance=st.floats(-8, -3),
)
def test_the_stated_error_bounds_the_true_one(size, gap, fluid, tolerance):
    box = Box(Stacked(10**size, 10 ** (size + fluid)), 2 + 10**gap)
    values, error, _ = boxed_drag(box, 10**tolerance)
    assert error <= 10**tolerance
    assert values == pytest.approx(boxed_drag(box, 10**tolerance / 200)[0], rel=error)
