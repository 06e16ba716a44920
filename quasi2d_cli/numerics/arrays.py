"""Array types, their rounding, and the loop that keeps temporaries small."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

# NumPy's temporaries stay in the second-level cache up to about this many numbers.
CACHE_ITEMS = 16_000


def blocks(count: int, items_each: float, budget: float = CACHE_ITEMS) -> Iterator[slice]:
    """Cut range(count) into even slices that hold at most about `budget` items."""
    pieces = max(1, ceil(count * items_each / budget))
    step = max(1, -(-count // pieces))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def rounding_of(numbers: ArrayLike) -> Array:
    """How far rounding may have moved each number, real or complex, from the one that was meant.

    A number whose last ten bits are zero, as those of 100000002.5 are, is taken to be exact.
    """
    parts = np.abs([np.real(numbers), np.imag(numbers)])
    last_bit = np.spacing(parts)
    return np.where(parts % (1024 * last_bit), last_bit / 2, 0).max(axis=0)
