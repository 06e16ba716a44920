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
RADII = (0.2, 0.5, 1, 2, 5)
# The run fails this seldom if every interval is a true 95% one.
UNLIKELY = 0.02


class Case(NamedTuple):
    """`sizes` are in µm, and the first `keys` of KEYS are fitted.

    `errors` is the table's column of them: absolute, percent, relative (absolute errors that follow
    the measured values, with `errors: relative`) or none. The scatter and the errors of the sizes
    and of the bulk viscosity are shares of the true values.
    """

    sizes: tuple[float, ...]
    scatter: float
    errors: str
    size_error: float = 0.0
    bulk_error: float = 0.0
    swimmer: str = "disk"
    size_key: str = "radius"
    result: str = "diffusion_si"
    keys: int = 1

    def __str__(self) -> str:
        doubts = {self.size_key: self.size_error, "bulk": self.bulk_error}
        return (
            f"{len(self.sizes)} {self.swimmer}s, {self.scatter:.0%} scatter, errors {self.errors}"
            + "".join(f", {name} ± {share:.0%}" for name, share in doubts.items() if share)
        )


CASES = [
    *(
        Case(RADII * repeats, scatter, errors)
        for repeats in (4, 40)
        for scatter in (0.05, 0.2, 0.4)
        for errors in ("absolute", "percent", "none")
    ),
    Case(RADII * 40, 0.2, "relative"),
    Case(RADII * 40, 0.2, "none", bulk_error=0.05),
    Case(RADII * 4, 0.05, "percent", size_error=0.15),
    Case(RADII * 4, 0.1, "none", size_error=0.1),
    Case((0.3, 1, 3, 10, 30, 100), 0.05, "none", 0, 0, "rod", "length", "diffusion_parallel_si", 2),
]


@cache
def exact(case: Case, size: float) -> float:
    point = solve(swimmer=case.swimmer, physical=TRUTH | {case.size_key: f"{size} um"})
    return getattr(point, case.result)


def noisy_table(case: Case, random: np.random.Generator) -> dict[str, Array]:
    true, count = np.array([exact(case, size) for size in case.sizes]), len(case.sizes)
    values = true * random.normal(1, case.scatter, count)
    sizes = case.sizes * random.normal(1, case.size_error, count)
    table = {f"{case.size_key} (um)": sizes, case.result: values}
    if case.size_error:
        table[f"{case.size_key} error (um)"] = case.size_error * np.array(case.sizes)
    errors = {
        "absolute": {f"{case.result} error": case.scatter * true},
        "relative": {f"{case.result} error": case.scatter * np.abs(values)},
        "percent": {f"{case.result} error (%)": np.full(count, 100 * case.scatter)},
    }
    return table | errors.get(case.errors, {})


def holds_truth(case: Case, seed: int) -> Array:
    """For each fitted key, and then for the Saffman length."""
    random = np.random.default_rng([CASES.index(case), seed])
    varied = list(KEYS.items())[: case.keys]
    vary = {key: [f"{end} {unit}" for end in ends] for key, (_, unit, ends) in varied}
    physical, bulk = dict(TRUTH), KEYS["bulk_viscosity"][0]
    if case.bulk_error:
        error = case.bulk_error * bulk
        physical["bulk_viscosity"] = f"{random.normal(bulk, error)} ± {error} Pa s"
    spec = {"swimmer": case.swimmer, "tolerance": 1e-4, "physical": physical, "fit": {"vary": vary}}
    errors = "relative" if case.errors == "relative" else None
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        data = noisy_table(case, random)
        found = fit(spec, Path(folder, "fit.h5"), data=data, errors=errors, workers=1)
    truth = [*(value for _, (value, _, _) in varied), KEYS["membrane_viscosity"][0] / (2 * bulk)]
    low, high = (
        np.append(found[f"fit/{e}"], found[f"fit/saffman_length_{e}"]) for e in ("low", "high")
    )
    return (low <= truth) & (truth <= high)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    options = parser.parse_args()
    trials, started, is_wrong = options.trials, time.perf_counter(), False
    seeds = range(options.seed * trials, (options.seed + 1) * trials)
    least, most = stats.binom.interval(1 - UNLIKELY / len(CASES), trials, 0.95)
    print(f"of {trials} intervals, {least:.0f} to {most:.0f} should hold the truth")
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        for case in (case for case in CASES if options.only in str(case)):
            counts = np.sum(list(pool.map(holds_truth, [case] * trials, seeds)), axis=0)
            names = [*list(KEYS)[: case.keys], "saffman_length"]
            # Where the bulk's viscosity is exact, the Saffman length repeats the membrane's count.
            shown = len(names) if case.keys > 1 or case.bulk_error else 1
            for name, count in zip(names[:shown], counts, strict=False):
                print(f"{case!s:54} {name:19} {count:4}  {count / trials:.1%}", flush=True)
                is_wrong |= not least <= count <= most
    print(f"{time.perf_counter() - started:.0f} s")
    return int(is_wrong)


if __name__ == "__main__":
    sys.exit(main())
