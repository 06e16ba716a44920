"""Seeded random points over the stated ranges, each against a much finer solve.

    python -m benchmarks.accuracy [--points 500] [--seed 0]

It fails if any point with status 0 is off by more than its tolerance or its own `error`.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context
from typing import Any

import numpy as np

from quasi2d_cli.machine import usable_cores
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import ONE_THREAD
from quasi2d_cli.swimmers import SWIMMERS

# The finer solve aims this far below the point's own estimate.
FINER = 1e-3


def random_keys(swimmer: str, random: np.random.Generator, longest: float = 30) -> dict[str, Any]:
    """Log-uniform. A fifth of the points have a wall, and a tenth of the swimmers are in 2D."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    largest = {"infinite_flagellum": 1e4, "rod": 1e4, "squirmer": 100}.get(swimmer, 1e3)
    tightest = 1e-8 if swimmer in ("finite_flagellum", "filament") else 1e-10
    keys: dict[str, Any] = {"swimmer": swimmer, "tolerance": between(tightest, 1e-3)}
    is_plane = random.random() < 0.1 and swimmer not in ("rod", "disk")
    keys[SWIMMERS[swimmer].size_key] = 0.0 if is_plane else between(1e-4, largest)
    if random.random() < 0.2:
        keys |= {"depth_below_over_ls": between(1e-4, 100), "viscosity_ratio": between(0.01, 100)}
    if swimmer == "infinite_flagellum":
        keys["bq"] = between(1e-2, 8)
    if swimmer == "finite_flagellum":
        keys |= {"bq": between(0.05, 4), "n_lambda": between(0.1, longest)}
        keys["phase"] = random.uniform(0, 2 * np.pi)
    if swimmer == "filament":
        modes = [
            {
                "harmonic": harmonic,
                "amplitude": [between(0.05, 0.8) / harmonic, between(0.05, 0.8) / harmonic],
                "wavenumber": between(0.3, 3),
                "phase": random.uniform(0, 2 * np.pi),
            }
            for harmonic in range(1, random.integers(2, 4))
        ]
        keys["stroke"] = {"mean_angle": [0.0, random.uniform(-1.5, 1.5)], "modes": modes}
    if swimmer in ("finite_flagellum", "filament"):
        keys["solver"] = str(random.choice(["bem", "lrt"]))
    return keys


@dataclass(frozen=True)
class Trial:
    """`off` is the worst result's distance from the finer solve, whose own error is `doubt`."""

    keys: dict[str, Any]
    status: int
    error: float
    off: float
    doubt: float

    @property
    def is_wrong(self) -> bool:
        return (
            self.status == 0 and not self.off - self.doubt <= self.error <= self.keys["tolerance"]
        )


def try_point(keys: dict[str, Any]) -> Trial:
    found = solve_point(keys, {})
    if not found.values:
        return Trial(keys, found.status, np.nan, np.nan, np.nan)
    finer = solve_point(keys | {"tolerance": max(FINER * found.error, 1e-12)}, {})
    offs = [
        # An angle under a degree is measured against a degree, as `error` is.
        abs(found.values[r.name] - finer.values[r.name])
        / max(abs(finer.values[r.name]), 1 if r.units == "degree" else 0)
        for r in SWIMMERS[keys["swimmer"]].results
    ]
    return Trial(keys, found.status, found.error, float(np.nanmax(offs)), finer.error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--longest", type=float, default=30, help="the largest n_lambda")
    options = parser.parse_args()
    random, started = np.random.default_rng(options.seed), time.perf_counter()
    names = [*SWIMMERS, "finite_flagellum", "infinite_flagellum"]
    points = [
        random_keys(names[i % len(names)], random, options.longest) for i in range(options.points)
    ]
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        trials = list(pool.map(try_point, points))
    print("swimmer             points  status 0  wrong  worst off/tolerance  worst off/error")
    for name in SWIMMERS:
        own = [t for t in trials if t.keys["swimmer"] == name]
        good = [t for t in own if t.status == 0]
        print(
            f"{name:18}  {len(own):6}  {len(good):8}  {sum(t.is_wrong for t in own):5}  "
            f"{max((t.off / t.keys['tolerance'] for t in good), default=0):19.2g}  "
            f"{max((t.off / t.error for t in good if t.error), default=0):15.2g}"
        )
    for trial in trials:
        if trial.is_wrong or trial.status:
            print("WRONG" if trial.is_wrong else "flagged", trial)
    print(f"{time.perf_counter() - started:.0f} s")
    return int(any(trial.is_wrong for trial in trials))


if __name__ == "__main__":
    sys.exit(main())
