"""Seeded random scenes with a duration, each against a much finer run.

    python -m benchmarks.path_accuracy [--points 100] [--seed 0] [--kinds pair wall ...]

It fails if a path with status 0 is off by more than its tolerance, or any path by more than its
own `error`, at any frame.
"""

import argparse
import sys
from typing import Any

import numpy as np

from benchmarks.accuracy import Trial
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import one_thread

KINDS = ("pair", "wall", "enclosure", "group", "filaments")
MEMBRANES = ("deep", "walled", "2D")
# The finer run aims this far below the point's own estimate.
_FINER = 1e-2

Keys = dict[str, Any]


def _between(random: np.random.Generator, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def _mover(random: np.random.Generator, place: complex, toward: complex) -> Keys:
    """Within a radius of its place, and sent at about 0.5 L/T, roughly in that direction."""
    heading = np.angle(toward - place) + random.normal(0, 0.4)
    size, force = random.uniform(0.5, 1), 5 * np.exp(1j * heading)
    shape = str(random.choice(["squirmer", "squirmer", "disk", "ellipse", "rod"]))
    body: Keys = {"shape": shape, "position": [place.real, place.imag]}
    if shape == "squirmer":
        return body | {"radius": size, "angle": np.degrees(heading), "B2": random.uniform(-3, 3)}
    sizes = {
        "disk": {"radius": size},
        "ellipse": {"semi_axes": [size, size * random.uniform(0.3, 0.9)]},
        "rod": {"length": 2 * size},
    }
    load = {"force": [force.real, force.imag], "torque": random.normal()}
    return body | sizes[shape] | load | {"angle": random.uniform(0, 180)}


def _beater(random: np.random.Generator, place: complex) -> Keys:
    mode = {"amplitude": random.uniform(0.3, 0.9), "wavenumber": random.uniform(0.7, 1.5)}
    stroke = {"modes": [mode | {"phase": random.uniform(0, 2 * np.pi)}]}
    pose = {"position": [place.real, place.imag], "angle": random.uniform(-15, 15)}
    return {"shape": "filament", "length": 1, "stroke": stroke} | pose


def random_path(kind: str, membrane: str, random: np.random.Generator) -> Keys:
    """The keys of a point, whose bodies start apart and are sent at each other."""
    duration = random.uniform(2, 10)
    if kind == "pair":
        places = [0j, complex(random.uniform(3, 6), random.uniform(0, 3))]
        bodies = [_mover(random, place, places[1].real / 2) for place in places]
    elif kind == "wall":
        wall = {"shape": "rod", "length": _between(random, 3, 20), "fixed": True}
        bodies = [_mover(random, complex(-3, random.uniform(1.5, 3)), 1 + 0j), wall]
    elif kind == "enclosure":
        ring = {"shape": "ring", "radius": random.uniform(4, 6), "fixed": True}
        bodies = [_mover(random, 1.5j, -3 + 0j), _mover(random, -1.5j, 3 + 0j), ring]
    elif kind == "group":
        ring_of = 4 * np.exp(2j * np.pi * (np.arange(4) + random.uniform(-0.2, 0.2, 4)) / 4)
        bodies = [_mover(random, complex(place), 0j) for place in ring_of]
    else:
        bodies = [_beater(random, 0j), _beater(random, complex(0.2, random.uniform(0.6, 1)))]
        duration /= 8
    if membrane == "2D" and not any(body.get("fixed") for body in bodies):
        bodies.append({"shape": "disk", "radius": 1, "position": [0, -12], "fixed": True})
    keys: Keys = {"swimmer": "scene", "bodies": bodies, "duration": duration, "shapes": False}
    keys["length_over_ls"] = (membrane != "2D") * _between(random, 1e-2, 2)
    if membrane == "walled":
        keys["depth_below_over_ls"] = _between(random, 0.1, 10)
    return keys | {"tolerance": _between(random, 1e-6, 1e-3)}


def distance(found: Solution, finer: Solution) -> float:
    """The largest at any frame, over the largest value of its kind. Angles count as 10° or more."""
    kinds = (("time",), 0), (("path_x", "path_y"), 0), (("path_angle",), 10)
    return max(
        max(np.abs(found.arrays[name] - finer.arrays[name]).max() for name in names)
        / max(least, *(np.abs(finer.arrays[name]).max() for name in names))
        for names, least in kinds
    )


def try_path(keys: Keys) -> Trial:
    """A path that ends in contact within its tolerance is judged as one with status 0."""
    found = solve_point(keys, {})
    told = keys | {"message": found.message}
    if found.status == Status.FAILED:
        return Trial(told, found.status, np.nan, np.nan, np.nan)
    finer = solve_point(keys | {"tolerance": _FINER * min(found.error, keys["tolerance"])}, {})
    status = Status.GOOD if found.error <= keys["tolerance"] else found.status
    return Trial(told, status, found.error, float(distance(found, finer)), finer.error)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=KINDS)
    options = parser.parse_args()
    random, wrong = np.random.default_rng(options.seed), 0
    print("kind       points  in tolerance  contacts  wrong  worst off/error")
    for kind in options.kinds:
        membranes = np.resize(MEMBRANES, options.points // len(options.kinds))
        with one_thread():
            trials = [try_path(random_path(kind, membrane, random)) for membrane in membranes]
        bad = [t for t in trials if t.is_wrong or not t.off - t.doubt <= t.error]
        good = sum(not trial.status for trial in trials)
        contacts = sum("contact" in trial.keys["message"] for trial in trials)
        worst = max(trial.off / trial.error for trial in trials)
        counts = f"{len(trials):6}  {good:12}  {contacts:8}  {len(bad):5}"
        print(f"{kind:9}  {counts}  {worst:15.2g}", flush=True)
        for trial in trials:
            if trial in bad or trial.status:
                print("WRONG" if trial in bad else "flagged", trial)
        wrong += len(bad)
    return int(wrong > 0)


if __name__ == "__main__":
    sys.exit(main())
