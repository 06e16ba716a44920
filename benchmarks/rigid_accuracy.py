"""Seeded random ellipses and outlines, each against a much finer solve.

    python -m benchmarks.rigid_accuracy [--points 120] [--seed 0] [--kinds ellipse star ...]

It fails if any point with status 0 is off by more than its tolerance or its own `error`.
"""

import argparse
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from benchmarks import outlines
from benchmarks.accuracy import Trial
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import one_thread

Random = np.random.Generator

# The finer solve aims this far below the point's own estimate.
_FINER = 0.05
_DRAGS = ("drag_parallel", "drag_perpendicular", "drag_rotation")


def _between(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _jagged(random: Random) -> Array:
    count = random.integers(4, 14)
    turns = (np.arange(count) + random.uniform(0, 0.9, count)) / count
    return random.uniform(0.2, 1, count) * np.exp(2j * np.pi * turns)


def _traced(random: Random) -> Array:
    count = random.integers(30, 120)
    return outlines.blob(count) * (1 + _between(random, 1e-4, 1e-2) * random.normal(size=count))


_OUTLINES: dict[str, Callable[[Random], Array]] = {
    "jagged": _jagged,
    "rectangle": lambda r: outlines.rectangle(1, _between(r, 0.01, 1)),
    "triangle": lambda r: np.array([0, 2, r.uniform(-1, 3) + 1j * _between(r, 0.02, 2)]),
    "star": lambda r: outlines.star(r.integers(3, 8), r.uniform(0.15, 0.8)),
    "band": lambda r: outlines.band(r.uniform(2, 6.2), _between(r, 0.05, 0.7), count=10),
    "dumbbell": lambda r: outlines.dumbbell(_between(r, 0.003, 0.4)),
    "traced": _traced,
    "staircase": lambda r: outlines.staircase(outlines.blob(100), r.uniform(2, 6)),
}
KINDS = ("ellipse", *_OUTLINES)


def random_outline(random: Random, kind: str | None = None) -> Array:
    """Complex corners about 0, turned, a little squeezed, and in either direction."""
    corners = _OUTLINES[kind or random.choice(list(_OUTLINES))](random)
    corners = corners.real + 1j * random.uniform(0.6, 1) * corners.imag
    return corners[:: random.choice([1, -1])] * np.exp(2j * np.pi * random.random())


def random_keys(random: Random, kind: str | None = None) -> dict[str, Any]:
    """Sizes and tolerances are log-uniform. A third of the points have a wall."""
    kind = kind or random.choice(KINDS)
    keys: dict[str, Any] = {"swimmer": "rigid_body", "length_over_ls": _between(random, 1e-3, 1e3)}
    if random.random() < 1 / 3:
        keys["depth_below_over_ls"] = _between(random, 1e-4, 10)
        keys["viscosity_ratio"] = _between(random, 0.01, 100)
    if kind == "ellipse":
        axes = random.permutation([1, _between(random, 0.05, 1)]).tolist()
        return keys | {"semi_axes": axes, "tolerance": _between(random, 1e-8, 1e-3)}
    corners = random_outline(random, kind) + complex(*random.normal(size=2))
    return keys | {"outline": outlines.pairs(corners), "tolerance": _between(random, 5e-5, 1e-2)}


def distances(found: dict[str, float], finer: dict[str, float]) -> dict[str, float]:
    """Each result's, on the scale by which `error` measures it."""
    least, most, rotation = (finer[name] for name in _DRAGS)
    shift = np.hypot(*(found[name] - finer[name] for name in ("centre_x", "centre_y")))
    turn = np.sin(np.radians(found["axis_angle"] - finer["axis_angle"]))
    return {name: abs(found[name] / finer[name] - 1) for name in _DRAGS} | {
        "centre": shift / np.sqrt(rotation / least),
        "axis_angle": abs(turn) * (most - least) / (most + least),
    }


def try_body(keys: dict[str, Any]) -> Trial:
    found = solve_point(keys, {})
    if found.status:
        return Trial(keys | {"message": found.message}, found.status, found.error, np.nan, np.nan)
    finer = solve_point(keys | {"tolerance": _FINER * found.error}, {})
    off = max(distances(found.values, finer.values).values())
    return Trial(keys, found.status, found.error, float(off), finer.error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    random, wrong = np.random.default_rng(options.seed), 0
    print("kind       points  status 0  wrong  worst off/error")
    for kind in options.kinds:
        with one_thread():
            count = options.points // len(options.kinds)
            trials = [try_body(random_keys(random, kind)) for _ in range(count)]
        good, own = [t for t in trials if not t.status], sum(t.is_wrong for t in trials)
        worst = max((trial.off / trial.error for trial in good), default=0)
        print(f"{kind:9}  {len(trials):6}  {len(good):8}  {own:5}  {worst:15.2g}", flush=True)
        for trial in trials:
            if trial.is_wrong or trial.status:
                print("WRONG" if trial.is_wrong else "flagged", trial)
        wrong += own
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
