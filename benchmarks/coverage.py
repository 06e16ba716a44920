"""Fit noisy data many times over, and count how often the 95% interval holds the truth.

Disks are fitted with a spline through the solver's values, which is far quicker. The first
trial of each such case is repeated with the solver itself, and must give the same intervals.
"""

import argparse
import os
import sys
import tempfile
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats
from scipy.interpolate import CubicSpline

from quasi2d_cli import fit, solve
from quasi2d_cli.fitting.best_fit import find_best_fit
from quasi2d_cli.fitting.model import RowModel
from quasi2d_cli.fitting.reading import read_problem
from quasi2d_cli.fitting.saffman import saffman_length
from quasi2d_cli.machine import usable_cores
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.runner.threads import ONE_THREAD
from quasi2d_cli.spec.document import read_document
from quasi2d_cli.spec.fit import FitOptions

# Each key's true value in SI, its unit, and its bounds.
KEYS = {
    "membrane_viscosity": (5e-9, "Pa s m", (1e-10, 1e-6)),
    "bulk_viscosity": (1e-3, "Pa s", (1e-4, 1e-2)),
}
TRUTH = {key: f"{value} {unit}" for key, (value, unit, _) in KEYS.items()} | {
    "temperature": "293 K"
}
RADII = (0.2, 0.5, 1, 2, 5)
# The chance that the run fails although every interval is a true 95% one.
UNLIKELY = 0.02
# A case that is fitted with the solver itself is slow, so its trials are divided by this.
FEWER = 10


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


@cache
def disk_spline() -> CubicSpline:
    """Return log(D η_m) of a disk as a function of log(a η/η_m), all in SI."""
    (membrane, *_), (bulk, *_) = KEYS.values()
    radii = np.geomspace(1e-4, 1e4, 150)
    values = membrane * np.array([exact(CASES[0], radius) for radius in radii])
    return CubicSpline(np.log(1e-6 * radii * bulk / membrane), np.log(values))


class SplineModel(RowModel):
    def __call__(self, positions: Array) -> tuple[Array, Array]:
        given = {
            column.path[-1]: np.array(column.parsed) for column in self.problem.rows.conditions
        }
        bulk = given.get("bulk_viscosity", self.stated_bulk_viscosity)
        membrane = np.array([[self.problem.ranges[0].value(x)] for (x,) in positions])
        values = np.exp(disk_spline()(np.log(given["radius"] * bulk / membrane))) / membrane
        return values, 1e-9 * values

    @property
    def stated_bulk_viscosity(self) -> float:
        assert self.sample.physical and self.sample.physical.bulk_viscosity
        return self.sample.physical.bulk_viscosity


def noisy_spec(case: Case, seed: int, folder: str) -> dict[str, Any]:
    """Return a spec, and write its table into the folder."""
    random = np.random.default_rng([CASES.index(case), seed])
    varied = list(KEYS.items())[: case.keys]
    vary = {key: [f"{end} {unit}" for end in ends] for key, (_, unit, ends) in varied}
    physical, bulk = dict(TRUTH), KEYS["bulk_viscosity"][0]
    if case.bulk_error:
        error = case.bulk_error * bulk
        physical["bulk_viscosity"] = f"{random.normal(bulk, error)} ± {error} Pa s"
    table, path = noisy_table(case, random), Path(folder, "data.csv")
    np.savetxt(path, np.transpose([*table.values()]), delimiter=",", header=",".join(table))
    block = {"vary": vary, "data": str(path)}
    block |= {"errors": "relative"} if case.errors == "relative" else {}
    return {"swimmer": case.swimmer, "tolerance": 1e-6, "physical": physical, "fit": block}


def intervals(case: Case, seed: int, by_spline: bool) -> Array:
    """Return the low ends and the high ends, of each fitted key and then of the Saffman length."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        spec = noisy_spec(case, seed, folder)
        if not by_spline:
            run = fit(spec, Path(folder, "fit.h5"), workers=1)
            ends = ("low", "high")
            return np.array([[*run[f"fit/{e}"], run[f"fit/saffman_length_{e}"]] for e in ends])
        problem = read_problem(read_document(spec), FitOptions())
    best_fit = find_best_fit(SplineModel(problem, solve=lambda _: []))
    (interval,), (span,) = best_fit.estimate.intervals, problem.ranges
    length = saffman_length(best_fit)
    assert length
    return np.array(
        [[span.value(interval.low), length.low], [span.value(interval.high), length.high]]
    )


def report(case: Case, ends: Array) -> bool:
    """Print how many intervals (trials, 2, keys) hold the truth. Return whether about 95% do."""
    truth = {key: value for key, (value, _, _) in list(KEYS.items())[: case.keys]}
    # Where the bulk's viscosity is exact, the Saffman length repeats the membrane's count.
    if case.keys > 1 or case.bulk_error:
        truth["saffman_length"] = KEYS["membrane_viscosity"][0] / (2 * KEYS["bulk_viscosity"][0])
    trials, is_sound = len(ends), True
    least, most = stats.binom.interval(1 - UNLIKELY / len(CASES), trials, 0.95)
    for (name, true), (low, high) in zip(truth.items(), ends.T, strict=False):
        count = np.count_nonzero((low <= true) & (true <= high))
        is_sound &= least <= count <= most
        print(
            f"{case!s:54} {name:19} {count / trials:6.1%} of {trials:4}, "
            f"by chance {least / trials:.1%} to {most / trials:.1%}",
            flush=True,
        )
    return is_sound


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the cases whose names hold this text")
    options = parser.parse_args()
    started, is_sound = time.perf_counter(), True
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        for case in (case for case in CASES if options.only in str(case)):
            by_spline = case.swimmer == "disk"
            trials = options.trials if by_spline else -(-options.trials // FEWER)
            seeds = range(options.seed * trials, (options.seed + 1) * trials)
            solved = pool.submit(intervals, case, seeds[0], by_spline=False)
            ends = np.array([*pool.map(partial(intervals, case, by_spline=by_spline), seeds)])
            if not np.allclose(ends[0], solved.result(), rtol=2e-3, atol=0):
                print(f"{case}: the spline gives {ends[0]}, and the solver {solved.result()}")
                is_sound = False
            is_sound &= report(case, ends)
    print(f"{time.perf_counter() - started:.0f} s")
    return int(not is_sound)


if __name__ == "__main__":
    sys.exit(main())
