"""Where an outline's elements go, and their first degrees. The outline's radius is 1."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import log

import numpy as np

from quasi2d_cli.hydro.bodies.outline import polygon
from quasi2d_cli.hydro.bodies.outline.elements import END, START, Elements
from quasi2d_cli.numerics.arrays import Array

#: From points of the outline to their clearance.
Room = Callable[[Array], Array]

# In radians. A corner that turns less is resolved as well by plain polynomials.
_SHARP = 0.3
# An element is halved before its degree goes beyond this.
MOST_DEGREE = 18


@dataclass(frozen=True, eq=False)
class Mesh:
    """`rim` carries forces and `face` monopoles; either may be empty.

    The face's elements lie on contours, and `contour` numbers each one's from 0 at the rim.
    `even_face` adds one mode of monopoles spread evenly within the `edges`.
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
    """With one even mode each."""
    plain = np.zeros(corners.size, int)
    return Elements(corners, np.roll(corners, -1), plain, plain)


def rim_elements(corners: Array, aim: float, room: Room) -> Elements:
    rim = _line_elements(np.append(corners, corners[0]), aim, room)
    return raised(rim, worst(hidden_errors(rim), aim / 3))


def worst(errors: Array, allowed: float) -> Array:
    """The fewest to choose so that the others sum to no more than is allowed."""
    ascending = np.append(np.sort(errors), np.inf)
    # Mirror images of a chosen element are chosen too.
    return errors >= 0.99 * ascending[np.searchsorted(np.cumsum(ascending), allowed, "right")]


def _telling(elements: Elements) -> Elements:
    """With degrees whose top tells the error.

    Where an element's ends are alike, degree 2 may gain nearly nothing, though 3 or 4 would.
    """
    degree, crowded = elements.degree, elements.crowded
    least = np.select([crowded == START | END, (crowded == 0) & (degree == 2)], [4, 3])
    return replace(elements, degree=np.maximum(degree, least))


def hidden_errors(ring: Elements) -> Array:
    """The relative error that each element of degree 1 or 2 leaves by cutting across a bend.

    Its top degree need not show it. Regular polygons lose (length · turn)²/340 on each edge in any
    membrane, and a zigzag's error does show.
    """
    turns = np.angle(ring.chord / np.roll(ring.chord, 1))
    bends = (turns + np.roll(turns, -1)) / 2
    return (ring.length * bends) ** 2 / 200 * np.isin(ring.degree, (1, 2))


def _line_elements(line: Array, aim: float, room: Room) -> Elements:
    """On a line of points, with degrees for this relative error. A ring repeats its start."""
    chords, turns = np.diff(line), _turns(line)
    lengths = np.abs(chords)
    sharpness = np.minimum(np.abs(turns), 1.5).max(axis=0)
    # A corner costs (length · turn)²/40(degree + 1)⁵, as fitted on rectangles, gears and stairs.
    # These degrees make the sum half the aim, with the fewest modes.
    weights = ((lengths * sharpness) ** 2 / 40) ** (1 / 6)
    degree = np.round(weights * (2 * weights.sum() / aim) ** 0.2 - 1)
    degree = np.maximum(degree, np.log(aim / 2e-3) / np.log(np.minimum(lengths / 4, 0.4)) / 2)
    degree = np.clip(np.ceil(degree), 1, MOST_DEGREE).astype(int)
    start, end = (turns > _SHARP) | ((turns < -_SHARP) & (degree > 3))
    degree = np.maximum(degree, 2 * (start & end))
    elements = Elements(line[:-1], line[1:], START * start + END * end, degree)
    return _fitted(elements, aim, room)


def _turns(line: Array) -> Array:
    """(2, edges): how far the line turns left at each edge's start and end.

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


def _fitted(elements: Elements, aim: float, room: Room) -> Elements:
    """Halved until none is longer than twice its clearance, and of a degree to follow that flow."""
    elements = elements.cut_to(lambda points: 2 * room(points))
    # The ellipse of analyticity of a flow whose source is that far from the element.
    nearness = elements.length / (2 * elements.least(room))
    # A close neighbour sees into a corner, and so asks more of it.
    ellipse = np.arcsinh(1 / nearness.clip(1e-300)) / np.where(elements.crowded, 1.5 + nearness, 1)
    degree = np.ceil(-log(aim) / (2 * ellipse) - 1)
    degree = np.clip(degree, elements.degree, MOST_DEGREE).astype(int)
    return replace(elements, degree=degree)


def face_elements(
    contours: list[list[Array]], aim: float, layer: float, room: Room
) -> tuple[Elements, Array]:
    """The elements on each contour's lines, and the number of each one's contour."""
    parts, numbers = [], []
    for number, lines in enumerate(contours):
        for line in lines:
            part = _line_elements(line, aim, room)
            # Within the layer, the rim's forces do the work of all but its even monopoles.
            degree = part.degree * ((number > 0) | (part.length > layer / 2))
            parts.append(replace(part, degree=degree, crowded=part.crowded * (degree > 3)))
            numbers += [number] * len(part)
    return Elements.joined(parts), np.array(numbers)


def contour_lines(corners: Array, depths: Array) -> list[list[Array]]:
    """The lines at each depth inside the polygon. The first depth is 0."""
    steps = np.diff(depths)
    insets = polygon.inset(corners, depths[1:], steps / 6)
    return [[np.append(corners, corners[0])], *(polygon.lines(inset) for inset in insets)]


def contour_depths(deepest: float, count: int, layer: float) -> Array:
    """Depths that crowd into the rim's boundary layer.

    Beyond the layer, the force grows toward the rim as the depth's inverse square root. The cubes
    of even steps share the error of that equally.
    """
    cubes = np.linspace(min(0.4, (0.3 * layer / deepest) ** (1 / 3)), 1, count + 1) ** 3
    return deepest * (cubes - cubes[0]) / (1 - cubes[0])


def raised(elements: Elements, chosen: Array) -> Elements:
    """With higher degrees on the chosen elements, which are halved if that takes them too high."""
    degree = elements.degree + chosen * np.maximum(elements.degree // 2, 1 + (elements.degree > 1))
    cut = degree > MOST_DEGREE
    degree = np.where(cut, MOST_DEGREE * 2 // 3, degree)
    return _telling(replace(elements, degree=degree).halved(cut))
