import numpy as np
import pytest
from scipy.integrate import quad

from quasi2d_cli.hydro.bodies.outline.elements import END, START, Elements, legendre
from quasi2d_cli.hydro.bodies.outline.integrals import ElementQuadrature, at_points, entries
from quasi2d_cli.hydro.bodies.outline.kernels import Kernel, Kernels
from quasi2d_cli.hydro.membranes.membrane import make_membrane

LOG = Kernel(lambda dx, dy: (np.log(dx * dx + dy * dy + 1e-60) / 2,), 0, np.inf)


def along(points, graded=0, degree=0):
    points, each = np.array(points, complex), np.ones(len(points) - 1, int)
    return Elements(points[:-1], points[1:], graded * each, degree * each)


def matrix(quadrature):
    values = np.zeros([quadrature.elements.first_mode[-1]] * 2)
    for rows, columns, (part,) in entries(LOG, quadrature, quadrature):
        values[rows, columns] = values[columns, rows] = part
    return values


@pytest.mark.parametrize("efolds", [10, 16, 22])
def test_a_line_has_the_same_energy_however_it_is_cut(efolds):
    cuts = np.array([0, 1e-4, 0.01, 0.3, 0.31, 0.9, 1])
    found = (
        np.diff(cuts) @ matrix(ElementQuadrature(along(cuts * np.exp(1j)), efolds)) @ np.diff(cuts)
    )
    assert found == pytest.approx(-1.5, abs=np.exp(-efolds))


def test_legendres_modes_have_their_known_energies():
    n = np.arange(1, 9)
    found = matrix(ElementQuadrature(along([0, 1], degree=8), 26)).diagonal()
    assert found[1:] == pytest.approx(-1 / (2 * n * (n + 1)), abs=1e-9)


@pytest.mark.parametrize("graded", [0, START, END, START | END])
@pytest.mark.parametrize("point", [0.3 + 1e-4j, -1e-3, 1 + 0.02j, 2 + 2j])
def test_a_point_at_any_distance(graded, point):
    element = along([0, 1], graded, 5)
    foot = element.nearest(np.array([point], complex))[0]

    def integrand(t, n):
        return legendre(np.array([t]), n)[n, 0] * np.log(abs(point - element.at(t)[0]))

    expected = [quad(integrand, 0, 1, (n,), points=foot, epsabs=1e-11, limit=200) for n in (0, 5)]
    found = at_points(LOG, np.array([point], complex), ElementQuadrature(element, 20))[0, [0, 5], 0]
    assert found == pytest.approx([value for value, _ in expected], abs=1e-8)


def test_the_monopoles_kernel_is_a_primitive_of_the_response():
    membrane = make_membrane(3, 0.5, depth_below=0.2)
    r, zero = np.array([1e-3, 0.1, 2]), np.zeros(3)
    parts = Kernels(membrane).monopole_monopole.parts
    slope = (parts(r * (1 + 1e-4), zero)[0] - parts(r * (1 - 1e-4), zero)[0]) / (2e-4 * r)
    assert slope == pytest.approx(-r * membrane.tensor(r, zero)[0], rel=1e-6)
