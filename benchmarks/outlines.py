"""Outlines to try, each an array of complex corners, of a size near 1."""

import numpy as np
import shapely

from quasi2d_cli.numerics.arrays import Array

L_SHAPE = np.array([0, 2, 2 + 0.5j, 0.5 + 0.5j, 0.5 + 2j, 2j])


def pairs(corners: Array) -> list[list[float]]:
    """As a spec lists them."""
    return np.column_stack([np.real(corners), np.imag(corners)]).tolist()


def rectangle(a: float, b: float) -> Array:
    return np.array([a + 1j * b, -a + 1j * b, -a - 1j * b, a - 1j * b])


def oval(a: float, b: float, count: int) -> Array:
    """With the ellipse's area, so that it differs from it by the third power of the step."""
    step = 2 * np.pi / count
    angles = step * np.arange(count)
    return (a * np.cos(angles) + 1j * b * np.sin(angles)) * np.sqrt(step / np.sin(step))


def star(points: int, inner: float) -> Array:
    steps = np.arange(2 * points)
    return np.exp(1j * np.pi * steps / points) * np.where(steps % 2, inner, 1)


def blob(count: int) -> Array:
    """Smooth and concave, with no symmetry."""
    angles = 2 * np.pi * np.arange(count) / count
    waves = 0.25 * np.cos(3 * angles) + 0.15 * np.sin(2 * angles + 1) + 0.05 * np.cos(7 * angles)
    return (1 + waves) * np.exp(1j * angles)


def band(turn: float, width: float, growth: float = 0, count: int = 30) -> Array:
    """A C that spans this angle, or a spiral if its radius loses `growth` with each radian."""
    angles = np.linspace(0, turn, count)
    outer, inner = ((1 - growth * angles - depth) * np.exp(1j * angles) for depth in (0, width))
    return np.r_[outer, inner[::-1]]


def dumbbell(neck: float) -> Array:
    half = np.array([0.4 - 0.5j * neck, 0.4 - 0.3j, 1 - 0.3j])
    half = np.r_[half, half[::-1].conj()]
    return np.r_[half, -half]


def staircase(corners: Array, pixels: float) -> Array:
    """What a wand tool traces in an image with this many pixels to the unit of length."""
    region, reach = shapely.Polygon(pairs(corners * pixels)), int(np.abs(corners).max() * pixels)
    x, y = np.mgrid[-reach - 1 : reach + 1, -reach - 1 : reach + 1]
    lit = shapely.contains_xy(region, x + 0.5, y + 0.5)
    first, last = lit & ~np.roll(lit, 1, axis=1), lit & ~np.roll(lit, -1, axis=1)
    traced = shapely.union_all(shapely.box(x[first], y[first], x[last] + 1, y[last] + 1))
    largest = max(shapely.get_parts(traced), key=shapely.area)
    return shapely.get_coordinates(largest.exterior) @ [1, 1j] / pixels
