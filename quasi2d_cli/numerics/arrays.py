"""The array type, batches that keep temporary arrays small, and the rounding of input numbers."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

# NumPy's temporaries stay in the second-level cache up to about this many numbers.
CACHE_ITEMS = 16_000


def blocks(count: int, items_each: float, budget: float = CACHE_ITEMS) -> Iterator[slice]:
    """Yield equal slices of range(count), to work through a large array in batches.

    One index stands for `items_each` numbers, and one slice for at most about `budget` numbers.
    """
    pieces = max(1, ceil(count * items_each / budget))
    step = max(1, -(-count // pieces))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def rounding_of(numbers: ArrayLike) -> Array:
    """Return a bound on the error made in storing each number, real or complex, as a double.

    The bound is half a unit in the last place. A number whose last ten bits are zero, such as
    100000002.5, is taken to be exact.
    """
    parts = np.abs([np.real(numbers), np.imag(numbers)])
    last_bit = np.spacing(parts)
    return np.where(parts % (1024 * last_bit), last_bit / 2, 0).max(axis=0)
