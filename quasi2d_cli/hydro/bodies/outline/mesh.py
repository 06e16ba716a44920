"""The placement of an outline's elements, and their degrees. The outline's radius is 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log

import numpy as np

from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import END, START, Elements
from quasi2d_cli.numerics.arrays import Array

#: A function that returns the clearance at complex points of the outline.
ClearanceAt = Callable[[Array], Array]

# A corner that turns by fewer radians than this is resolved as well by ungraded polynomials.
_SHARP = 0.3
# An element is halved before its degree goes beyond this.
MOST_DEGREE = 18


@dataclass(frozen=True, eq=False)
class Mesh:
    """Elements on the `rim`, which carry forces, and on the `face`, which carry monopoles.

    Either may be empty. The face's elements lie on contours, and `contour` gives the number of each
    one's contour, from 0 at the rim. `even_face` adds one mode, a uniform sheet of monopoles within
    the polygon's `edges`.
    """

    edges: Elements
    rim: Elements
    face: Elements
    contour: Array
    even_face: bool

    @property
    def unknowns(self) -> int:
        return int(2 * self.rim.first_mode[-1] + self.face.first_mode[-1] + self.even_face)


def edges_of(corners: Array) -> Elements:
    """Return a polygon's edges as elements, each with one uniform mode."""
    plain = np.zeros(corners.size, int)
    return Elements(corners, np.roll(corners, -1), plain, plain)


def rim_elements(corners: Array, aim: float, clearance: ClearanceAt) -> Elements:
    """Return the first elements on a polygon's rim, for this relative error."""
    rim = _line_elements(np.append(corners, corners[0]), aim, clearance)
    return raise_degrees(rim, largest_errors(hidden_errors(rim), aim / 3))


def largest_errors(errors: Array, allowed: float) -> Array:
    """Mark the fewest errors that leave the others with a sum of at most `allowed`."""
    ascending = np.append(np.sort(errors), np.inf)
    # The factor makes sure that mirror images of a marked element are marked too.
    return errors >= 0.99 * ascending[np.searchsorted(np.cumsum(ascending), allowed, "right")]


def _with_safe_degrees(elements: Elements) -> Elements:
    """Raise any degree whose top mode would understate the element's error.

    Where an element's ends are alike, degree 2 may add nearly nothing, though 3 or 4 would add
    more.
    """
    degree, graded = elements.degree, elements.graded
    least = np.select([graded == START | END, (graded == 0) & (degree == 2)], [4, 3])
    return replace(elements, degree=np.maximum(degree, least))


def hidden_errors(ring: Elements) -> Array:
    """Return the relative error that each element of degree 1 or 2 leaves where the rim bends.

    The element's top mode need not show this error. Regular polygons lose (length · turn)²/340 on
    each edge in any membrane. On a zigzag, where the turns cancel, the top mode does show the
    error.
    """
    turns = np.angle(ring.chord / np.roll(ring.chord, 1))
    bends = (turns + np.roll(turns, -1)) / 2
    return (ring.length * bends) ** 2 / 200 * np.isin(ring.degree, (1, 2))


def _line_elements(line: Array, aim: float, clearance: ClearanceAt) -> Elements:
    """Return elements on a polyline, for this relative error. A closed line repeats its start."""
    chords, turns = np.diff(line), _turns(line)
    lengths = np.abs(chords)
    sharpness = np.minimum(np.abs(turns), 1.5).max(axis=0)
    # A corner leaves the error (length · turn)²/40(degree + 1)⁵, as fitted on rectangles, gears and
    # stairs. These degrees bring the sum to half the aim with the fewest modes.
    weights = ((lengths * sharpness) ** 2 / 40) ** (1 / 6)
    degree = np.round(weights * (2 * weights.sum() / aim) ** 0.2 - 1)
    degree = np.maximum(degree, np.log(aim / 2e-3) / np.log(np.minimum(lengths / 4, 0.4)) / 2)
    degree = np.clip(np.ceil(degree), 1, MOST_DEGREE).astype(int)
    start, end = (turns > _SHARP) | ((turns < -_SHARP) & (degree > 3))
    degree = np.maximum(degree, 2 * (start & end))
    elements = Elements(line[:-1], line[1:], START * start + END * end, degree)
    return _resolve_clearance(elements, aim, clearance)


def _turns(line: Array) -> Array:
    """Return the angle by which the line turns left at each edge's start and end, (2, edges).

    A corner that is rounded within a quarter of the edge's length counts as sharp.
    """
    chords = np.diff(line)
    along = np.r_[0, np.cumsum(np.abs(chords))]

    def at(arclength: Array) -> Array:
        return np.interp(arclength % along[-1], along, line)

    reach = np.abs(chords) / 4
    before, after = line[:-1] - at(along[:-1] - reach), at(along[1:] + reach) - line[1:]
    turns = np.angle([chords * before.conj(), after * chords.conj()])
    if line[0] != line[-1]:
        turns[0, along[:-1] < reach] = turns[1, along[1:] + reach > along[-1]] = 0
    return turns


def _resolve_clearance(elements: Elements, aim: float, clearance: ClearanceAt) -> Elements:
    """Halve elements to at most twice their clearance, and raise degrees to resolve that flow."""
    elements = elements.cut_to(lambda points: 2 * clearance(points))
    # The degree follows from the Bernstein ellipse of a flow whose source is at the clearance.
    nearness = elements.length / (2 * elements.least(clearance))
    # A close neighbour's flow varies within a graded corner, which then needs a higher degree.
    ellipse = np.arcsinh(1 / nearness.clip(1e-300)) / np.where(elements.graded, 1.5 + nearness, 1)
    degree = np.ceil(-log(aim) / (2 * ellipse) - 1)
    degree = np.clip(degree, elements.degree, MOST_DEGREE).astype(int)
    return replace(elements, degree=degree)


def face_elements(
    contours: list[list[Array]], aim: float, layer: float, clearance: ClearanceAt
) -> tuple[Elements, Array]:
    """Return the elements on all contours' lines, and the number of each element's contour."""
    parts, numbers = [], []
    for number, lines in enumerate(contours):
        for line in lines:
            part = _line_elements(line, aim, clearance)
            # On a rim element shorter than the boundary layer, the rim's forces can stand in for
            # all monopoles but the uniform one.
            degree = part.degree * ((number > 0) | (part.length > layer / 2))
            parts.append(replace(part, degree=degree, graded=part.graded * (degree > 3)))
            numbers += [number] * len(part)
    return Elements.joined(parts), np.array(numbers)


def contour_lines(corners: Array, depths: Array) -> list[list[Array]]:
    """Return the closed lines at each depth inside the polygon. The first depth is 0."""
    steps = np.diff(depths)
    insets = polygon.inset(corners, depths[1:], steps / 6)
    return [[np.append(corners, corners[0])], *(polygon.lines(inset) for inset in insets)]


def contour_depths(deepest: float, count: int, layer: float) -> Array:
    """Return count + 1 depths from 0 to `deepest`, graded into the rim's boundary layer.

    Outside the layer, the force grows toward the rim as the depth's inverse square root. Depths
    that are the cubes of even steps spread the error of that equally.
    """
    cubes = np.linspace(min(0.4, (0.3 * layer / deepest) ** (1 / 3)), 1, count + 1) ** 3
    return deepest * (cubes - cubes[0]) / (1 - cubes[0])


def raise_degrees(elements: Elements, chosen: Array) -> Elements:
    """Raise the degrees of the chosen elements, and halve any whose degree would pass the limit."""
    degree = elements.degree + chosen * np.maximum(elements.degree // 2, 1 + (elements.degree > 1))
    cut = degree > MOST_DEGREE
    degree = np.where(cut, MOST_DEGREE * 2 // 3, degree)
    return _with_safe_degrees(replace(elements, degree=degree).halved(cut))
