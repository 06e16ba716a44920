"""Seeded random points over the stated ranges, each against a much finer solve.

    python -m benchmarks.accuracy [--points 1000] [--seed 0] [--kinds rod scene ...]

It fails if any point has no result, is further off than its own `error`, or has status 0 and an
error above its tolerance.
"""

import argparse
import os
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path
from zlib import crc32

import numpy as np

from benchmarks.trials.trial import Kind, Trial, try_point
from quasi2d_cli.machine import usable_cores
from quasi2d_cli.runner.threads import ONE_THREAD

KINDS: dict[str, Kind] = {
    name: kind
    for path in sorted(Path(__file__).parent.glob("trials/*.py"))
    for name, kind in vars(import_module(f"benchmarks.trials.{path.stem}")).get("KINDS", {}).items()
}


def try_random(name: str, number: int, seed: int = 0) -> Trial:
    """A point depends on these three alone, so that any one can be tried again by itself."""
    kind, random = KINDS[name], np.random.default_rng([seed, crc32(name.encode()), number])
    return try_point(kind.draw(random), kind.distance)


def _report(name: str, trials: list[Trial], seconds: float) -> None:
    good = [trial for trial in trials if trial.status == 0]
    print(
        f"{name:18}  {len(trials):6}  {len(good):8}  {sum(t.is_wrong for t in trials):5}  "
        f"{max((t.off / t.keys['tolerance'] for t in good), default=0):19.2g}  "
        f"{max((t.off / t.error for t in trials if t.error), default=0):15.2g}  {seconds:7.0f}",
        flush=True,
    )
    for number, trial in enumerate(trials):
        if trial.is_wrong or trial.status:
            print("WRONG" if trial.is_wrong else "flagged", name, number, trial, file=sys.stderr)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    options = parser.parse_args()
    shares, wrong = np.array([KINDS[name].share for name in options.kinds]), 0
    ends = np.round(options.points * shares.cumsum() / shares.sum()).astype(int)
    os.environ.update(ONE_THREAD)
    print(
        "kind                points  status 0  wrong  worst off/tolerance  worst off/error  seconds"
    )
    with ProcessPoolExecutor(usable_cores(), get_context("spawn")) as pool:
        batches = [
            [pool.submit(try_random, name, number, options.seed) for number in range(count)]
            for name, count in zip(options.kinds, np.diff(ends, prepend=0), strict=True)
        ]
        for name, batch in zip(options.kinds, batches, strict=True):
            started, trials = time.perf_counter(), [future.result() for future in batch]
            _report(name, trials, time.perf_counter() - started)
            wrong += sum(trial.is_wrong for trial in trials)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
