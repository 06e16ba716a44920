"""Filaments in modes or by formula, with heads and stiffnesses, and flagella with heads.

The ranges keep the finer solves to seconds. Wide heads and floppy filaments are the costly ones.
"""

from math import inf, radians, sqrt

import numpy as np
from numpy.random import Generator

from benchmarks.trials.trial import Keys, Kind, between, membrane
from quasi2d_cli.results import Solution

# These say how a point was solved, or have a precision of their own.
_UNJUDGED = ("nodes", "snapshots", "turning_radius", "floquet_multiplier")


def _setting(random: Generator, size_key: str, longest: float, tightest: float) -> Keys:
    """The size is at most `longest` times the distance over which the membrane's flow decays."""
    keys = membrane(random, size_key, longest) | {"tolerance": between(random, tightest, 1e-3)}
    depth = min(keys.get(f"depth_{side}_over_ls", inf) for side in ("above", "below"))
    keys[size_key] *= min(1, sqrt(depth))
    if keys[size_key] and random.random() < 0.15:
        keys |= {"solver": "local_drag", "drag_ratio": between(random, 1.2, 5)}
    return keys


def _modes(random: Generator) -> Keys:
    modes = [
        {
            "harmonic": harmonic,
            "amplitude": [between(random, 0.05, 0.7) / harmonic for _ in range(2)],
            "wavenumber": between(random, 0.3, 2.5),
            "phase": round(random.uniform(0, 6.28), 2),
        }
        for harmonic in range(1, random.integers(2, 4))
    ]
    return {"mean_angle": [0.0, round(random.uniform(-1.2, 1.2), 2)], "modes": modes}


def _formula(random: Generator, corner_in: str = "") -> Keys:
    """A travelling wave, with a steep feature along the filament and in time, or a true corner."""
    s, t = f"(s - {random.uniform(0.1, 0.9):.3f})", f"(t - {random.random():.3f})"
    width, haste = between(random, 0.02, 0.3), between(random, 0.5, 10)
    along = [f"tanh({s}/{width})", f"exp(-({s}/{width})^2)", f"atan({s}/{width})/2"]
    along += [f"exp(-s/{width})", f"cos({random.uniform(3, 25):.1f} s)/2"]
    in_time = [f"sin(2pi{t})", f"tanh({haste} sin(2pi{t}))", f"exp(-({haste} sin(pi{t}))^2)"]
    if corner_in == "s":
        along, in_time = [f"abs{s}", f"max({s}, 0)^2", "s^1.5", "sqrt(s)"], in_time[:1]
    if corner_in == "t":
        along, in_time = along[3:], [f"abs(sin(pi{t}))^3", f"min(sin(2pi{t}), 0.5)"]
    feature = f"{between(random, 0.05, 0.6)} * {random.choice(along)} * {random.choice(in_time)}"
    return {"angle": f"{between(random, 0.2, 0.8)} s cos(2pi(t - s)) + {feature}"}


def _head(random: Generator) -> Keys:
    along = between(random, 0.003, 0.3)
    if random.random() < 0.5:
        return {"head": {"radius": along}}
    return {"head": {"semi_axes": [along, along * between(random, 0.15, 1.5)]}}


def _stiffness(random: Generator, least: float = 3e-3) -> Keys:
    return {"stiffness": between(random, least, 100)}


def _filament(random: Generator, stroke: Keys, longest: float, tightest: float) -> Keys:
    setting = _setting(random, "length_over_ls", longest, tightest)
    return {"swimmer": "filament", "stroke": stroke} | setting


def _plain(random: Generator) -> Keys:
    return {"solver": str(random.choice(["bem", "lrt"]))} | _filament(
        random, _modes(random), 1e4, 1e-8
    )


def _cornered(random: Generator) -> Keys:
    return _filament(random, _formula(random, random.choice(["s", "t"])), 100, 1e-4)


def _flagellum(random: Generator) -> Keys:
    keys = {"bq": between(random, 0.1, 1.5), "n_lambda": between(random, 0.3, 3)}
    keys |= {"phase": round(random.uniform(0, 6.28), 2)} | _head(random)
    return {"swimmer": "finite_flagellum"} | keys | _setting(random, "lambda_over_ls", 20, 3e-5)


def _distance(found: Solution, finer: Solution) -> float:
    """Angles count as a degree or more, and the path's curvature as that of such a turn."""
    path_speed = finer.values.get("path_speed", finer.values["speed"])
    least = {"rotation_per_period": 1.0, "drift_angle": 1.0, "shape_deviation": 1.0}
    least |= {"forward_speed": path_speed, "curvature": radians(1) / path_speed}
    old, new = (
        one.values | {"curvature": 1 / one.values.get("turning_radius", inf)}
        for one in (found, finer)
    )
    offs = [
        abs(old[name] - value) / max(abs(value), least.get(name, 0))
        for name, value in new.items()
        if name not in _UNJUDGED
    ]
    return float(np.nanmax(offs))


_DRAWS = {
    "filament": (60, _plain),
    "formula": (30, lambda r: _filament(r, _formula(r), 1e3, 1e-8)),
    "formula_corner": (12, _cornered),
    "head": (35, lambda r: _filament(r, _modes(r), 30, 1e-5) | _head(r)),
    "flagellum_head": (15, _flagellum),
    "elastic": (60, lambda r: _filament(r, _modes(r), 100, 1e-8) | _stiffness(r)),
    "elastic_formula": (18, lambda r: _filament(r, _formula(r), 30, 1e-6) | _stiffness(r)),
    "elastic_head": (
        10,
        lambda r: _filament(r, _modes(r), 10, 3e-4) | _stiffness(r, 0.03) | _head(r),
    ),
}
KINDS = {name: Kind(share, draw, _distance) for name, (share, draw) in _DRAWS.items()}
