"""Array types, and the loop that keeps temporaries small."""

from collections.abc import Iterator
from math import ceil
from typing import Any

import numpy as np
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


# glibc hands blocks above a threshold straight back to the system, so each solve would fault its
# arrays in afresh. Freeing one large block raises that threshold; elsewhere this does nothing.
np.empty(3_500_000)
