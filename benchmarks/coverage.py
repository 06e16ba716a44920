"""Fit noisy data many times over, and count how often the 95% interval holds the truth."""

import argparse
import os
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import stats

from quasi2d_cli import fit, solve
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.machine import usable_cores
from quasi2d_cli.runner.threads import ONE_THREAD

# Each key's true value in SI, its unit, and its bounds.
KEYS = {
    "membrane_viscosity": (5e-9, "Pa s m", (1e-10, 1e-6)),
    "bulk_viscosity": (1e-3, "Pa s", (1e-4, 1e-2)),
}
TRUTH = {key: f"{value} {unit}" for key, (value, unit, _) in KEYS.items()} | {
    "temperature": "293 K"
}
NOISE = 0.05
# A count is wrong if a true 95% interval would give one as far out this seldom.
UNLIKELY = 0.002


class Case(NamedTuple):
    """`sizes` are in µm, and the first `keys` of KEYS are fitted."""

    swimmer: str
    size_key: str
    sizes: tuple[float, ...]
    result: str
    keys: int
    has_errors: bool


CASES = {
    "disks, with errors": Case("disk", "radius", (0.3, 0.7, 1.5, 3, 6), "diffusion_si", 1, True),
    "rods, without errors": Case(
        "rod", "length", (0.3, 1, 3, 10, 30, 100), "diffusion_parallel_si", 2, False
    ),
}


@cache
def exact(case: Case) -> Array:
    points = (
        solve(swimmer=case.swimmer, physical=TRUTH | {case.size_key: f"{size} um"})
        for size in case.sizes
    )
    return np.array([getattr(point, case.result) for point in points])


def holds_truth(case: Case, seed: int) -> Array:
    """For each fitted key."""
    values = exact(case) * np.random.default_rng(seed).normal(1, NOISE, len(case.sizes))
    data = {f"{case.size_key} (um)": case.sizes, case.result: values}
    data |= {f"{case.result} error": NOISE * exact(case)} if case.has_errors else {}
    varied = list(KEYS.items())[: case.keys]
    vary = {key: [f"{end} {unit}" for end in ends] for key, (_, unit, ends) in varied}
    spec = {"swimmer": case.swimmer, "physical": TRUTH, "fit": {"vary": vary}}
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        found = fit(spec, Path(folder, "fit.h5"), data=data, workers=1)
    truth = [value for _, (value, _, _) in varied]
    return (found["fit/low"] <= truth) & (truth <= found["fit/high"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    trials, started, is_wrong = options.trials, time.perf_counter(), False
    seeds = range(options.seed * trials, (options.seed + 1) * trials)
    least, most = stats.binom.interval(1 - UNLIKELY, trials, 0.95)
    print(f"of {trials} intervals, {least:.0f} to {most:.0f} should hold the truth")
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        for name, case in CASES.items():
            counts = np.sum(list(pool.map(holds_truth, [case] * trials, seeds)), axis=0)
            for key, count in zip(KEYS, counts, strict=False):
                print(f"{name:22} {key:20} {count:4}  {count / trials:.1%}", flush=True)
                is_wrong |= not least <= count <= most
    print(f"{time.perf_counter() - started:.0f} s")
    return int(is_wrong)


if __name__ == "__main__":
    sys.exit(main())
