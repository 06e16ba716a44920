"""Solving a scene: its path, its first instant, and what is stored to draw them."""

from math import hypot

import numpy as np

from quasi2d_cli.hydro.scenes.convergence import converge_instant
from quasi2d_cli.hydro.scenes.instant import Instant, solve_instant
from quasi2d_cli.hydro.scenes.path_dynamics import shortfall_of
from quasi2d_cli.machine import total_memory
from quasi2d_cli.numerics.refinement import first_efolds
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.solve_context import solve_context
from quasi2d_cli.swimmers.rigid_body.shapes import TOO_FAR
from quasi2d_cli.swimmers.scene import outputs
from quasi2d_cli.swimmers.scene.journey import Travelled
from quasi2d_cli.swimmers.scene.setting import Setting

# A flow is drawn, not measured, and is found to no more than this.
_FLOW_TOLERANCE = 1e-4


def solve(setting: Setting) -> Solution:
    scene, cast, membrane = setting.scene, setting.cast, setting.scene.membrane()
    # The path goes first, so that a run that is resumed need repeat nothing.
    path = setting.journey.travel(membrane) if setting.journey else None
    instant, error = converge_instant(
        membrane, cast.placed, scene.tolerance, scene.matrix, solve_context().cores, total_memory()
    )
    values = scene.named([hypot(*instant.velocity[0, :2]), instant.unknowns])
    solution = Solution(values, error, notes=cast.notes(), arrays=outputs.of_instant(instant))
    narrowest = shortfall_of(instant)
    is_narrow = error > scene.tolerance and cast.is_narrow(narrowest)
    faults = [cast.too_narrow(narrowest)] if is_narrow else []
    if path:
        solution.arrays |= outputs.of_path(path.times, path.poses)
        solution.error = max(error, path.error)
        solution.notes += path.notes
        faults = path.faults or faults
    solution.error += max(member.error for member in cast.members)
    of_outlines = max(member.rounding for member in cast.members)
    solution.error += of_outlines
    rounding = of_outlines + max(instant.layout.rounding, path.rounding if path else 0)
    if solution.error > scene.tolerance and rounding > solution.error / 4:
        faults = [f"missed its tolerance: {TOO_FAR}", *(path.faults if path else ())]
    if faults:
        solution.status, solution.notes[:0] = Status.MISSED_TOLERANCE, faults
    if scene.physical:
        outputs.add_in_si(solution, scene.physical)
    if scene.shapes:
        at_rest = np.zeros(1), np.array([[member.given_pose for member in cast.members]])
        solution.arrays |= setting.pictures.along(*((path.times, path.poses) if path else at_rest))
    if scene.flow:
        shown = _later(setting, path, solution) if path and setting.flow_time else instant
        solution.arrays |= setting.pictures.flow_of(shown)
    return solution


def _later(setting: Setting, path: Travelled, solution: Solution) -> Instant:
    """The scene at `flow_time`."""
    if setting.flow_time > path.times[-1]:
        solution.notes.append("the flow is that at the path's end, which is before flow_time")
    placed = path.placed(min(setting.flow_time, path.times[-1]))
    efolds = first_efolds(_FLOW_TOLERANCE)
    return solve_instant(setting.scene.membrane(), placed, efolds, cores=solve_context().cores)
