"""One point against a much finer solve, and what every kind of point draws alike."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from quasi2d_cli.results import Solution
from quasi2d_cli.runner.tasks import solve_point

Keys = dict[str, Any]

#: The worst relative distance between a point and the finer solve, as `error` measures it.
Distance = Callable[[Solution, Solution], float]

# The finer solve aims at a share of the point's own estimate, and no lower than a floor. Both are
# higher for a point whose keys hold a word that makes digits dear.
_FINER = {"swimmer": (1e-2, 1e-12), "head": (1e-2, 3e-8), "outline": (5e-2, 3e-6)}


@dataclass(frozen=True)
class Trial:
    """`off` is the worst result's distance from the finer solve, whose own error is `doubt`."""

    keys: Keys
    status: int
    error: float
    off: float
    doubt: float
    message: str = ""

    @property
    def is_wrong(self) -> bool:
        """Further off than it says, or with status 0 beyond its tolerance, or with no result."""
        is_quiet = self.status == 0 and self.error > self.keys["tolerance"]
        return is_quiet or not self.off - self.doubt <= self.error


class Kind(NamedTuple):
    """`share` is its number of points in a thousand."""

    share: int
    draw: Callable[[Generator], Keys]
    distance: Distance


def try_point(keys: Keys, distance: Distance) -> Trial:
    found = solve_point(keys, {})
    if not found.values:
        return Trial(keys, found.status, np.nan, np.nan, np.nan, found.message)
    share, finest = max(aims for word, aims in _FINER.items() if word in str(keys))
    aim = max(share * min(found.error, keys["tolerance"]), finest)
    finer = solve_point(keys | {"tolerance": aim}, {})
    off = distance(found, finer) if finer.values else np.nan
    return Trial(keys, found.status, found.error, float(off), finer.error, found.message)


def between(random: Generator, low: float, high: float) -> float:
    """Log-uniform, to four digits."""
    return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.4g}")


def membrane(random: Generator, size_key: str, largest: float, plane: bool = True) -> Keys:
    """Any kind: the pure 2D fluid if `plane`, a deep bulk, or one wall or two."""
    kind = random.choice(["2D" if plane else "deep", "deep", "wall", "walls"], p=_MEMBRANES)
    keys: Keys = {size_key: 0.0 if kind == "2D" else between(random, 1e-4, largest)}
    if kind in ("wall", "walls"):
        keys["depth_below_over_ls"] = between(random, 1e-4, 100)
        keys["viscosity_ratio"] = between(random, 0.01, 100)
    if kind == "wall" and random.random() < 0.3:
        keys["viscosity_ratio"] = 0.0
    if kind == "walls":
        keys["depth_above_over_ls"] = between(random, 1e-4, 100)
    return keys


_MEMBRANES = (0.15, 0.5, 0.2, 0.15)
