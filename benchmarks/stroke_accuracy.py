"""Seeded random heads, elastic filaments and formulas, each against a much finer solve.

    python -m benchmarks.stroke_accuracy [--points 120] [--seed 0] [--kinds head elastic ...]

It fails if any point with status 0 is off by more than its tolerance or its own `error`.
"""

import argparse
import sys
from collections.abc import Callable
from math import radians
from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.accuracy import Trial
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import one_thread

Keys = dict[str, Any]

# The finer solve aims this far below the point's own estimate.
_FINER = 1e-2
# These say how a point was solved, or have a precision of their own.
_UNJUDGED = ("nodes", "snapshots", "turning_radius", "floquet_multiplier")


def _between(random: Generator, low: float, high: float) -> float:
    """Log-uniform, to four digits."""
    return float(f"{np.exp(random.uniform(np.log(low), np.log(high))):.4g}")


def _setting(random: Generator, size_key: str, tightest: float) -> Keys:
    """A tolerance, a solver, and any kind of membrane: 2D, deep, or with one wall or two."""
    keys: Keys = {"tolerance": _between(random, tightest, 1e-3)}
    kind = random.choice(["2D", "deep", "wall", "walls"], p=[0.15, 0.45, 0.25, 0.15])
    keys[size_key] = 0.0 if kind == "2D" else _between(random, 1e-3, 300)
    if kind in ("wall", "walls"):
        keys["depth_below_over_ls"] = _between(random, 1e-3, 10)
        keys["viscosity_ratio"] = _between(random, 0.01, 100) if random.random() < 0.8 else 0.0
    if kind == "walls":
        keys["depth_above_over_ls"] = _between(random, 1e-3, 10)
    if kind != "2D" and random.random() < 0.15:
        keys |= {"solver": "local_drag", "drag_ratio": _between(random, 1.2, 5)}
    return keys


def _modes(random: Generator) -> Keys:
    modes = [
        {
            "harmonic": harmonic,
            "amplitude": [_between(random, 0.05, 0.7) / harmonic for _ in range(2)],
            "wavenumber": _between(random, 0.3, 2.5),
            "phase": round(random.uniform(0, 6.28), 2),
        }
        for harmonic in range(1, random.integers(2, 4))
    ]
    return {"mean_angle": [0.0, round(random.uniform(-1.2, 1.2), 2)], "modes": modes}


def _formula(random: Generator, corners: bool = True) -> Keys:
    """A travelling wave, with a sharp feature along the filament and another in time."""
    s, t = f"(s - {random.uniform(0.1, 0.9):.3f})", f"(t - {random.random():.3f})"
    width, haste = _between(random, 0.015, 0.3), _between(random, 0.5, 12)
    along = [f"tanh({s}/{width})", f"exp(-({s}/{width})^2)", f"atan({s}/{width})/2"]
    along += [f"exp(-s/{width})", f"cos({random.uniform(3, 25):.1f} s)/2"]
    in_time = [f"sin(2pi{t})", f"tanh({haste} sin(2pi{t}))", f"exp(-({haste} sin(pi{t}))^2)"]
    if corners:
        along += [f"abs{s}", f"max({s}, 0)^2", "s^1.5", "sqrt(s)"]
        in_time += [f"abs(sin(pi{t}))^3", f"min(sin(2pi{t}), 0.5)"]
    feature = f"{_between(random, 0.05, 0.6)} * {random.choice(along)} * {random.choice(in_time)}"
    return {"angle": f"{_between(random, 0.2, 0.8)} s cos(2pi(t - s)) + {feature}"}


def _head(random: Generator) -> Keys:
    along = _between(random, 0.003, 0.3)
    if random.random() < 0.5:
        return {"head": {"radius": along}}
    return {"head": {"semi_axes": [along, along * _between(random, 0.15, 2.5)]}}


def _stiffness(random: Generator) -> Keys:
    return {"stiffness": _between(random, 3e-3, 100)}


def _filament(random: Generator, stroke: Keys, tightest: float) -> Keys:
    return {"swimmer": "filament", "stroke": stroke} | _setting(random, "length_over_ls", tightest)


def _flagellum(random: Generator) -> Keys:
    keys = {"bq": _between(random, 0.1, 2), "n_lambda": _between(random, 0.3, 3)}
    keys |= {"phase": round(random.uniform(0, 6.28), 2)}
    return {"swimmer": "finite_flagellum"} | keys | _setting(random, "lambda_over_ls", 1e-6)


#: From a generator of random numbers to the keys of a point.
GENERATORS: dict[str, Callable[[Generator], Keys]] = {
    "formula": lambda r: _filament(r, _formula(r), 1e-8),
    "head": lambda r: _filament(r, _modes(r), 1e-6) | _head(r),
    "flagellum_head": lambda r: _flagellum(r) | _head(r),
    "elastic": lambda r: _filament(r, _modes(r), 1e-8) | _stiffness(r),
    "elastic_formula": lambda r: _filament(r, _formula(r, corners=False), 1e-6) | _stiffness(r),
    "elastic_head": lambda r: _filament(r, _modes(r), 1e-5) | _stiffness(r) | _head(r),
}


def distances(found: dict[str, float], finer: dict[str, float]) -> dict[str, float]:
    """Each result's, on the scale by which `error` measures it."""
    path_speed = finer.get("path_speed", finer["speed"])
    least = {"rotation_per_period": 1, "drift_angle": 1, "shape_deviation": 1}
    least |= {"forward_speed": path_speed, "curvature": radians(1) / path_speed}
    found, finer = (v | {"curvature": 1 / v.get("turning_radius", np.inf)} for v in (found, finer))
    return {
        name: abs(found[name] - value) / max(abs(value), least.get(name, 0))
        for name, value in finer.items()
        if name not in _UNJUDGED
    }


def try_stroke(keys: Keys) -> Trial:
    """A point that fails, or misses its tolerance, has its message among the trial's keys."""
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
    parser.add_argument("--kinds", nargs="+", choices=GENERATORS, default=list(GENERATORS))
    options = parser.parse_args()
    random, wrong = np.random.default_rng(options.seed), 0
    print("kind             points  status 0  wrong  worst off/error")
    for kind in options.kinds:
        points = [GENERATORS[kind](random) for _ in range(options.points // len(options.kinds))]
        with one_thread():
            trials = [try_stroke(keys) for keys in points]
        good, own = [t for t in trials if not t.status], sum(t.is_wrong for t in trials)
        worst = max((trial.off / trial.error for trial in good), default=0)
        print(f"{kind:15}  {len(trials):6}  {len(good):8}  {own:5}  {worst:15.2g}", flush=True)
        for trial in trials:
            if trial.is_wrong or trial.status:
                print("WRONG" if trial.is_wrong else "flagged", trial)
        wrong += own
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
