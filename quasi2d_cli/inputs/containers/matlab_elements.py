"""MATLAB's cell arrays and struct arrays, which every version of its files presents alike."""

from collections.abc import Callable
from functools import cache, partial
from math import prod

import numpy as np

from quasi2d_cli.inputs.containers.container import CELLS, NUMBERS, OTHER, Stored
from quasi2d_cli.inputs.files import require_unpacked
from quasi2d_cli.numerics.arrays import Array

#: The arrays in one element. An array has the path "", and a struct's field has "/" and its name.
Element = dict[str, Stored]

EMPTY = Stored((0, 0), NUMBERS, lambda: np.zeros((0, 0)))
#: Text, or an object such as a string, a date or a table.
UNREAD = Stored((0, 0), OTHER, EMPTY.load)


def join_elements(shape: tuple[int, ...], element: Callable[[int], Element], name: str) -> Element:
    """Join the elements of a cell array, or of one field of a struct array, path by path.

    `element` returns an element by its number in MATLAB's order. Single numbers are joined into a
    vector, with NaN for an empty one, and larger arrays into cells.
    """
    element, count = cache(element), prod(shape)
    largest: dict[str, int] = {}
    for number in range(count):
        for path, stored in element(number).items():
            largest[path] = max(largest.get(path, 0), prod(_numeric(stored).shape))
        # Looking at an element is slow, so the rest wait until the cells are needed.
        if largest.get("", 0) > 1:
            break

    def cells(path: str) -> list[Array]:
        arrays = [_numeric(element(number).get(path, EMPTY)) for number in range(count)]
        require_unpacked(8 * sum(prod(array.shape) for array in arrays), name)
        return [array.load() for array in arrays]

    def vector(path: str) -> Array:
        return np.array([cell.item() if cell.size else np.nan for cell in cells(path)])

    def joined(path: str) -> Stored:
        if largest[path] > 1:
            return Stored(shape, CELLS, partial(cells, path))
        return Stored((count,), NUMBERS, partial(vector, path)) if largest[path] else UNREAD

    return {path: joined(path) for path in largest}


def _numeric(stored: Stored) -> Stored:
    return stored if stored.holds == NUMBERS else EMPTY
