"""Bodies and scenes for tests."""

import numpy as np

from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.schema.yaml_writer import write_yaml

WATER = {"membrane_viscosity": "2 nPa s m", "bulk_viscosity": "1 mPa s"}
STROKE = {"mean_angle": [0, -0.5], "modes": [{"amplitude": [0.3, 0.5], "wavenumber": 1}]}


def disk(x=0, y=0, **keys):
    return {"shape": "disk", "radius": 1, "position": [x, y]} | keys


def squirmer(x=0, y=0, **keys):
    return disk(x, y, shape="squirmer", **keys)


def wall(length, x=0, y=0):
    return {"shape": "rod", "length": length, "position": [x, y], "fixed": True}


def ring(radius):
    return {"shape": "ring", "radius": radius, "fixed": True}


def filament(x=0, y=0, **keys):
    return {"shape": "filament", "length": 1, "position": [x, y], "stroke": STROKE} | keys


def scene(*bodies, **keys):
    size = {} if "physical" in keys else {"length_over_ls": 1}
    return {"swimmer": "scene", "bodies": list(bodies)} | size | keys


def text(*bodies, **keys):
    return write_yaml(scene(*bodies, **keys))


def solved(*bodies, status=0, **keys):
    """Return the solution of a scene whose keys have no units, and check its status."""
    solution = solve_point(scene(*bodies, **keys), {})
    assert solution.status == status, solution.message
    return solution


def poses(solution):
    """Return a solution's path as (frames, bodies, 3), with angles in degrees."""
    return np.stack([solution.arrays[f"path_{part}"] for part in ("x", "y", "angle")], axis=-1)
