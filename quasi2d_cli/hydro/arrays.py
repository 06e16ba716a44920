"""Array types, and the loop that keeps temporaries small."""

from collections.abc import Iterator
from math import ceil
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]

# NumPy's temporaries stay in the second-level cache up to about this many numbers.
CACHE_ITEMS = 16_000


def blocks(count: int, items_each: float, budget: float = CACHE_ITEMS) -> Iterator[slice]:
    """Cut range(count) into even slices that hold at most about `budget` items."""
    pieces = max(1, ceil(count * items_each / budget))
    step = max(1, -(-count // pieces))
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))
