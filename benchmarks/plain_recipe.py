"""The paper's recipe written plainly, with SciPy's Struve and Bessel functions.

It shares no code with the package, so the tests use it as a second method too. Units: 1/q and c.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_simpson
from scipy.special import struve, yn

Array = NDArray[np.float64]

SEGMENTS = (300, 475, 650, 825, 1000)
IMAGES = 10
SNAPSHOTS = 70


def _tensor(dx: Array, dy: Array, saffman: float) -> Array:
    r = np.hypot(dx, dy)
    r[r == 0] = 1
    k = r / saffman
    h0, h1, y0, y2 = struve(0, k), struve(1, k), yn(0, k), yn(2, k)
    parallel = np.pi * h1 / k - 2 / k**2 - np.pi / 2 * (y0 + y2)
    across = np.pi * h0 - np.pi * h1 / k + 2 / k**2 - np.pi / 2 * (y0 - y2)
    excess = (parallel - across) / r**2
    return np.block(
        [[across + excess * dx**2, excess * dx * dy], [excess * dx * dy, across + excess * dy**2]]
    )


def _matrix(x: Array, y: Array, step: float, saffman: float, images: int) -> Array:
    dx, dy = x[:, None] - x, y[:, None] - y
    matrix = _tensor(dx, dy, saffman)
    own = 1.5 + step / (6 * saffman) - np.euler_gamma + np.log(4 * saffman / step)
    np.fill_diagonal(matrix, own)
    for m in range(1, images + 1):
        matrix += _tensor(dx + 2 * np.pi * m, dy, saffman) + _tensor(
            dx - 2 * np.pi * m, dy, saffman
        )
    return matrix


def _rigid_velocity(matrix: Array, rigid: Array, slip: Array) -> Array:
    count = rigid.shape[1]
    system = np.block([[matrix, -rigid], [rigid.T, np.zeros((count, count))]])
    return np.linalg.solve(system, np.append(slip, np.zeros(count)))[-count:]


def _arclength(bq: float) -> tuple[Array, Array, float]:
    """x and s along three wavelengths, and the arclength of one."""
    x = np.linspace(0, 6 * np.pi, 30_001)
    s = cumulative_simpson(np.hypot(1, bq * np.cos(x)), x=x, initial=0)
    return x, s, s[-1] / 3


def _tangent(bq: float, x: Array) -> Array:
    return np.array([np.ones_like(x), bq * np.cos(x)]) / np.hypot(1, bq * np.cos(x))


def infinite_speed(bq: float, lambda_over_ls: float, segments: int, images: int = IMAGES) -> float:
    """It calls the kernel (2·images + 1)·segments² times."""
    xs, s, arc = _arclength(bq)
    x = np.interp((np.arange(segments) + 0.5) * arc / segments, s, xs)
    matrix = _matrix(x, bq * np.sin(x), arc / segments, 2 * np.pi / lambda_over_ls, images)
    slip = np.array([[1], [0]]) - arc / (2 * np.pi) * _tangent(bq, x)
    return -_rigid_velocity(matrix, np.repeat(np.eye(2), segments, axis=0), slip.ravel())[0]


def finite_speed(
    bq: float, lambda_over_ls: float, segments: int, snapshots: int = SNAPSHOTS
) -> float:
    """For one wavelength. It calls the kernel snapshots·segments² times."""
    xs, s, arc = _arclength(bq)
    velocities = []
    for t in np.arange(snapshots) / snapshots:
        x = np.interp(arc * (1 - t + np.append(0, (np.arange(segments) + 0.5) / segments)), s, xs)
        y, tangent = bq * np.sin(x), _tangent(bq, x)
        slip = arc / (2 * np.pi) * (tangent[:, :1] - tangent[:, 1:])
        x, y = x[1:] - x[0], y[1:] - y[0]
        rigid = np.column_stack([np.repeat(np.eye(2), segments, axis=0), np.append(-y, x)])
        matrix = _matrix(x, y, arc / segments, 2 * np.pi / lambda_over_ls, 0)
        velocities.append(_rigid_velocity(matrix, rigid, slip.ravel()))
    vx, vy, spin = np.transpose(velocities)
    angle = (np.cumsum(spin) - spin / 2) * 2 * np.pi / snapshots
    return float(abs(np.mean((vx + 1j * vy) * np.exp(1j * angle))))
