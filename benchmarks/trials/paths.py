"""Scenes with a duration, whose bodies start apart and are sent at each other or at a wall."""

import numpy as np
from numpy.random import Generator

from benchmarks.trials.trial import Keys, Kind, between, membrane
from quasi2d_cli.results import Solution


def _mover(random: Generator, place: complex, toward: complex) -> Keys:
    """Return a body of reach 1 or less that moves at about 0.5 L/T, roughly toward a point."""
    heading = np.angle(toward - place) + random.normal(0, 0.4)
    size, force = random.uniform(0.5, 1), 5 * np.exp(1j * heading)
    shape = str(random.choice(["squirmer", "squirmer", "disk", "ellipse", "rod"]))
    body: Keys = {"shape": shape, "position": [place.real, place.imag]}
    if shape == "squirmer":
        return body | {"radius": size, "angle": np.degrees(heading), "B2": random.uniform(-3, 3)}
    sizes: dict[str, Keys] = {
        "disk": {"radius": size},
        "ellipse": {"semi_axes": [size, size * random.uniform(0.3, 0.9)]},
        "rod": {"length": 2 * size},
    }
    load = {"force": [force.real, force.imag], "torque": random.normal()}
    return body | sizes[shape] | load | {"angle": random.uniform(0, 180)}


def _filament(random: Generator, place: complex) -> Keys:
    mode = {"amplitude": random.uniform(0.3, 0.9), "wavenumber": random.uniform(0.7, 1.5)}
    stroke = {"modes": [mode | {"phase": random.uniform(0, 2 * np.pi)}]}
    pose = {"position": [place.real, place.imag], "angle": random.uniform(-15, 15)}
    return {"shape": "filament", "length": 1, "stroke": stroke} | pose


def _spec(random: Generator, bodies: list[Keys], duration: float, tightest: float) -> Keys:
    """Return a spec whose `min_gap` is wide enough that a contact is quick to solve."""
    keys: Keys = {"swimmer": "scene", "bodies": bodies, "duration": duration, "shapes": False}
    keys |= {"tolerance": between(random, tightest, 3e-3), "min_gap": between(random, 0.03, 0.3)}
    is_held = any(body.get("fixed") for body in bodies)
    return keys | membrane(random, "length_over_ls", 3, plane=is_held)


def _pair(random: Generator) -> Keys:
    places = [0j, complex(random.uniform(3, 6), random.uniform(0, 3))]
    bodies = [_mover(random, place, places[1].real / 2) for place in places]
    return _spec(random, bodies, random.uniform(1, 8), 1e-5)


def _wall(random: Generator) -> Keys:
    wall = {"shape": "rod", "length": between(random, 3, 20), "fixed": True}
    mover = _mover(random, complex(-3, random.uniform(1.5, 3)), 1 + 0j)
    return _spec(random, [mover, wall], random.uniform(2, 10), 1e-5)


def _enclosure(random: Generator) -> Keys:
    ring = {"shape": "ring", "radius": random.uniform(5, 7), "fixed": True}
    bodies = [_mover(random, 1.5j, -3 + 0j), _mover(random, -1.5j, 3 + 0j), ring]
    return _spec(random, bodies, random.uniform(1, 5), 3e-4)


def _filaments(random: Generator) -> Keys:
    bodies = [_filament(random, 0j), _filament(random, complex(0.2, random.uniform(0.7, 1)))]
    return _spec(random, bodies, random.uniform(0.1, 0.6), 3e-4)


def _distance(found: Solution, finer: Solution) -> float:
    """Return the largest difference over its kind's largest value, at least 10° for an angle."""
    kinds = (("time",), 0), (("path_x", "path_y"), 0), (("path_angle",), 10)
    return max(
        max(np.abs(found.arrays[name] - finer.arrays[name]).max() for name in names)
        / max(least, *(np.abs(finer.arrays[name]).max() for name in names))
        for names, least in kinds
    )


KINDS = {
    "path_pair": Kind(20, _pair, _distance),
    "path_wall": Kind(20, _wall, _distance),
    "path_enclosure": Kind(6, _enclosure, _distance),
    "path_filaments": Kind(4, _filaments, _distance),
}
