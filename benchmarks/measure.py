"""Timing functions and whole commands."""

import subprocess
import sys
import time
from collections.abc import Callable
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.schema.yaml_writer import write_yaml

CONFIGS = Path(__file__).resolve().parents[1] / "configs"


class Usage(NamedTuple):
    """`megabytes` is the peak of the largest single process."""

    seconds: float
    megabytes: float


def once(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def best(work: Callable[[], object], budget: float = 1.0) -> float:
    """The least of as many runs as fit in the budget, after one to warm the caches."""
    first = once(work)
    return (
        min(once(work) for _ in range(int(np.clip(budget / first, 1, 300)))) if first < 5 else first
    )


def point_seconds(**keys: Any) -> float:
    return best(lambda: solve_point(keys, {}))


def fresh_seconds(keys: dict[str, Any], budget: float = 2.0) -> float:
    """Each run has a `length_over_ls` of its own, so that none finds a basis already made."""
    runs = count()

    def solve() -> None:
        size = keys["length_over_ls"] * (1 - 1e-5 * next(runs))
        solution = solve_point(keys | {"length_over_ls": size}, {})
        assert not solution.status, solution.message

    return best(solve, budget)


def dense_seconds(unknowns: int) -> float:
    """One dense solve: the floor, and the yardstick of this machine."""
    matrix = np.random.default_rng(0).normal(size=(unknowns, unknowns))
    return best(lambda: np.linalg.solve(matrix, matrix[0]), 0.3)


# A child's peak memory starts from its parent's, so a small launcher stands between them.
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def command(*arguments: object) -> Usage:
    """`quasi2d ...`, from start to exit."""
    line = [sys.executable, "-S", "-c", _LAUNCHER, sys.executable, "-m", "quasi2d_cli"]
    done = subprocess.run([*line, *map(str, arguments)], check=True, stdout=subprocess.PIPE)
    seconds, peak = map(float, done.stdout.split())
    return Usage(seconds, peak / (1e6 if sys.platform == "darwin" else 1e3))


def run_spec(folder: Path, keys: dict[str, Any], *options: object) -> Usage:
    spec = folder / "spec.yaml"
    spec.write_text(write_yaml(keys))
    return command("sweep", spec, "-o", folder / "out.h5", "--overwrite", "--quiet", *options)


def row(what: str, measured: str, aim: str = "") -> None:
    print(f"{what:58} {measured:34} {aim}".rstrip(), flush=True)


def duration(seconds: float) -> str:
    return (
        f"{seconds:,.3g} s"
        if 1 <= seconds < 1e3
        else f"{seconds:,.0f} s"
        if seconds >= 1
        else f"{1e3 * seconds:.3g} ms"
    )
