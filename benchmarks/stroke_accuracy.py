"""Seeded random heads, elastic filaments and formulas, each against a much finer solve.

    python -m benchmarks.stroke_accuracy [--points 120] [--seed 0] [--kinds head elastic ...]

It fails if any point with status 0 is off by more than its tolerance or its own `error`.
"""

import argparse
import sys
from math import radians
from typing import Any

import numpy as np

from benchmarks.accuracy import Trial, random_keys
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import one_thread

KINDS = ("modes", "formula", "elastic", "head", "elastic_head", "flagellum_head")
# The finer solve aims this far below the point's own estimate.
_FINER = 1e-2
_MEMBRANES = ("deep", "walled", "2D")


def random_stroke(kind: str, membrane: str, random: np.random.Generator) -> dict[str, Any]:
    """The keys of a point. Sizes, stiffnesses and tolerances are log-uniform."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    is_wave = kind == "flagellum_head"
    drawn = random_keys("finite_flagellum" if is_wave else "filament", random, longest=2)
    keys = {key: drawn[key] for key in ("swimmer", "stroke", "n_lambda", "phase") if key in drawn}
    keys["lambda_over_ls" if is_wave else "length_over_ls"] = (membrane != "2D") * between(
        1e-2, 100
    )
    keys["tolerance"] = between(1e-6 if "head" in kind else 1e-8, 1e-3)
    if is_wave:
        keys["bq"] = between(0.2, 2)
    if membrane == "walled":
        keys |= {"depth_below_over_ls": between(1e-3, 10), "viscosity_ratio": between(0.01, 100)}
    if "head" in kind:
        along = between(0.01, 0.2)
        keys["head"] = {"semi_axes": [along, along * random.choice([1, between(0.3, 2)])]}
    if "elastic" in kind:
        keys["stiffness"] = between(3e-3, 30)
    if kind == "formula":
        hinge = f"tanh((s - {random.uniform(0.2, 0.8)}) / {between(0.02, 0.3)})"
        switch = f"tanh({between(0.5, 8)} sin(2pi t + {random.uniform(0, 6)}))"
        keys["stroke"] = {"angle": f"0.5 {hinge} {switch} + {between(0.1, 0.8)} s cos(2pi(t - s))"}
    return keys


def distances(found: dict[str, float], finer: dict[str, float]) -> dict[str, float]:
    """Each result's, on the scale by which `error` measures it."""
    path_speed = finer.get("path_speed", finer["speed"])
    least = {"rotation_per_period": 1, "drift_angle": 1, "shape_deviation": 1}
    least |= {"forward_speed": path_speed, "curvature": radians(1) / path_speed}
    found, finer = (v | {"curvature": 1 / v.get("turning_radius", np.inf)} for v in (found, finer))
    return {
        name: abs(found[name] - value) / max(abs(value), least.get(name, 0))
        for name, value in finer.items()
        if name not in ("nodes", "snapshots", "turning_radius", "floquet_multiplier")
    }


def try_stroke(keys: dict[str, Any]) -> Trial:
    found = solve_point(keys, {})
    if found.status:
        return Trial(keys | {"message": found.message}, found.status, found.error, np.nan, np.nan)
    finer = solve_point(keys | {"tolerance": max(_FINER * found.error, 1e-12)}, {})
    off = np.nanmax(list(distances(found.values, finer.values).values()))
    return Trial(keys, found.status, found.error, float(off), finer.error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=120)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    random, wrong = np.random.default_rng(options.seed), 0
    print("kind            points  status 0  wrong  worst off/error")
    for kind in options.kinds:
        membranes = np.resize(_MEMBRANES, options.points // len(options.kinds))
        with one_thread():
            trials = [try_stroke(random_stroke(kind, membrane, random)) for membrane in membranes]
        good, own = [t for t in trials if not t.status], sum(t.is_wrong for t in trials)
        worst = max((trial.off / trial.error for trial in good), default=0)
        print(f"{kind:14}  {len(trials):6}  {len(good):8}  {own:5}  {worst:15.2g}", flush=True)
        for trial in trials:
            if trial.is_wrong or trial.status:
                print("WRONG" if trial.is_wrong else "flagged", trial)
        wrong += own
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
