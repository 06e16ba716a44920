"""The names and units of a scene's array results, and its matrices in SI."""

from collections.abc import Iterator

import numpy as np

from quasi2d_cli.hydro.scenes.solver.instant import Instant
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.results import BODY, FRAME, MATRIX, Output, Solution
from quasi2d_cli.swimmers.common.base import Result
from quasi2d_cli.swimmers.common.physical import (
    BOLTZMANN,
    LENGTH,
    LENGTH_UNIT,
    SPEED,
    TIME_UNIT,
    Dimension,
)
from quasi2d_cli.swimmers.scene.keys import ScenePhysical
from quasi2d_cli.swimmers.scene.measures import FORCE, TIME, TORQUE

_SPIN = Dimension(0, -1, 1, "rad/s")

# Name, unit, meaning, symbol and dimension, in the order of an instant's velocities and loads.
_OF_A_BODY = (
    ("velocity_x", "L/T", "velocity along x at the start", "$U_x T/L$", SPEED),
    ("velocity_y", "L/T", "velocity along y at the start", "$U_y T/L$", SPEED),
    ("angular_velocity", "rad/T", "angular velocity at the start", r"$\Omega T$", _SPIN),
    ("force_x", "η_m L/T", "force from outside, along x", r"$F_x T/(\eta_m L)$", FORCE),
    ("force_y", "η_m L/T", "force from outside, along y", r"$F_y T/(\eta_m L)$", FORCE),
    ("torque", "η_m L²/T", "torque from outside", r"$\tau T/(\eta_m L^2)$", TORQUE),
)
_OF_A_PATH = (
    ("path_x", "L", "x along the path", "$x/L$", LENGTH),
    ("path_y", "L", "y along the path", "$y/L$", LENGTH),
    ("path_angle", "degree", "angle along the path, unwrapped", "angle (°)", None),
)
_TIME = Result("time", "T", "time", "$t/T$", (FRAME,), dimension=TIME)

UNITS = (LENGTH_UNIT, TIME_UNIT)

_MOBILITY, _MOBILITY_SI, _DIFFUSION_SI = (
    "mobility_matrix",
    "mobility_matrix_si",
    "diffusion_matrix_si",
)
_MATRICES = (
    (_MOBILITY, "1/η_m, and 1/L for each angle", "mobility"),
    (_MOBILITY_SI, "m/(N s), and 1/m for each angle", "mobility"),
    (_DIFFUSION_SI, "m^2/s, and 1/m for each angle", "diffusion"),
)


def describe_instant(bodies: int) -> Iterator[Result]:
    for name, units, about, symbol, dimension in _OF_A_BODY:
        yield Result(name, units, about, symbol, (BODY,), dimension, shape=(bodies,))


def describe_path(bodies: int) -> Iterator[Result]:
    yield _TIME
    for name, units, about, symbol, dimension in _OF_A_PATH:
        yield Result(name, units, about, symbol, (FRAME, BODY), dimension, shape=(None, bodies))


def describe_matrices(free: int) -> list[Output]:
    order, shape = "x, y and angle of each free body", (3 * free, 3 * free)
    return [
        Output(name, units, f"{about}: {order}", dims=MATRIX, shape=shape)
        for name, units, about in _MATRICES
    ]


def of_instant(instant: Instant) -> dict[str, Array]:
    columns = np.hstack([instant.velocity, instant.load]).T
    arrays = {name: column for (name, *_), column in zip(_OF_A_BODY, columns, strict=True)}
    return arrays | ({} if instant.mobility is None else {_MOBILITY: instant.mobility})


def of_path(times: Array, poses: Array) -> dict[str, Array]:
    x, y, angle = np.moveaxis(poses, -1, 0)
    names = [_TIME.name, *(name for name, *_ in _OF_A_PATH)]
    return dict(zip(names, (times, x, y, np.degrees(angle)), strict=True))


def add_in_si(solution: Solution, physical: ScenePhysical) -> None:
    """Add the sizes of L and T, and the matrices in SI, whose entries differ in dimension."""
    (length, speed), arrays = physical.scales(), solution.arrays
    solution.values |= {UNITS[0].name: length, UNITS[1].name: length / speed}
    if _MOBILITY in arrays:
        scale = np.resize([1, 1, 1 / length], len(arrays[_MOBILITY]))
        mobility = arrays[_MOBILITY] * np.outer(scale, scale) / physical.membrane_viscosity
        arrays[_MOBILITY_SI] = mobility
        if physical.temperature:
            arrays[_DIFFUSION_SI] = BOLTZMANN * physical.temperature * mobility
