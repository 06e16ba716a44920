"""The optimiser against the usual recipe, and what extending a study saves."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy.optimize import minimize
from scipy.stats import qmc

from benchmarks.measure import CONFIGS, command, duration, row
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.search.minimum import search

Cost = Callable[[Array], float]

_LANDSCAPES = 30
# Dimensions, wells, and their typical width.
_KINDS = ((1, 6, 0.03), (2, 5, 0.12), (2, 8, 0.06), (3, 6, 0.18), (6, 4, 0.4))


def _landscape(dimensions: int, wells: int, width: float, seed: int) -> tuple[Cost, float]:
    """Gaussian wells, and the lowest cost, found by descending from each one's centre."""
    random = np.random.default_rng([dimensions, wells, seed])
    centres, depths = random.random((wells, dimensions)), random.uniform(0.6, 1, wells)
    widths = width * random.uniform(0.7, 1.6, centres.shape)

    def cost(x: Array) -> float:
        return float(-depths @ np.exp(-(((x - centres) / widths) ** 2).sum(axis=1)))

    return cost, min(minimize(cost, x, bounds=[(0, 1)] * dimensions).fun for x in centres)


def _recipe(cost: Cost, dimensions: int, seed: int) -> None:
    """Nelder-Mead from the best four of 128 Sobol points that are lower than their neighbours."""
    positions = qmc.Sobol(dimensions, seed=seed).random(128)
    heights = np.array([*map(cost, positions)])
    near = np.linalg.norm(positions[:, None] - positions, axis=2).argsort()[:, : 2 * dimensions + 2]
    valleys = [i for i in heights.argsort() if heights[i] <= heights[near[i]].min()]
    for i in valleys[:4]:
        options = {"xatol": 1e-5, "fatol": np.inf}
        bounds = [(0, 1)] * dimensions
        minimize(cost, positions[i], method="Nelder-Mead", bounds=bounds, options=options)


def _ours(cost: Cost, dimensions: int, seed: int) -> None:
    search(lambda positions: np.array([*map(cost, positions)]), dimensions, seed)


def _trial(
    method: Callable[[Cost, int, int], None], kind: tuple[int, int, float], seed: int
) -> tuple[int, bool]:
    """The points tried, and whether the deepest well was missed."""
    (cost, lowest), tried = _landscape(*kind, seed), dict[bytes, float]()
    method(lambda x: tried.setdefault(x.tobytes(), cost(x)), kind[0], seed)
    return len(tried), min(tried.values()) > lowest + 1e-3


def main(folder: Path) -> None:
    for kind in _KINDS:
        ours, usual = (
            np.sum([_trial(method, kind, seed) for seed in range(_LANDSCAPES)], axis=0)
            for method in (_ours, _recipe)
        )
        row(
            f"{kind[1]} wells in {kind[0]} keys, {_LANDSCAPES} times, against Nelder-Mead",
            f"{ours[0] / usual[0]:.2f}x the points, {ours[1]} misses to {usual[1]}",
        )

    def sweep(axis: str, *flags: str) -> float:
        options = ("--over", axis, "-o", folder / "grown.h5", "--quiet", *flags)
        return command("sweep", CONFIGS / "best_wave.yaml", *options).seconds

    sweep("bq=0.5:1.499:1000", "--overwrite")
    extended, afresh = (sweep("bq=0.5:1.501:1002", flag) for flag in ("--extend", "--overwrite"))
    row("two more points on 1,000", f"{duration(extended)}, {extended / afresh:.2f}x of all again")
