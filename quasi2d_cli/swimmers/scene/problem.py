"""A scene's keys in the engine's terms: the checks on the whole, the results, and the solve."""

from collections.abc import Mapping
from math import hypot
from typing import Any

import numpy as np

from quasi2d_cli.hydro.scenes.solver.convergence import converge_instant
from quasi2d_cli.hydro.scenes.solver.instant import Instant, solve_instant
from quasi2d_cli.machine import total_memory
from quasi2d_cli.numerics.refinement import first_efolds
from quasi2d_cli.results import Output, Solution, Status
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.solve_context import solve_context
from quasi2d_cli.swimmers.common.base import Cost, Part
from quasi2d_cli.swimmers.common.pictures import OUTLINE_POINTS
from quasi2d_cli.swimmers.rigid_body import ROUNDING_NOTE
from quasi2d_cli.swimmers.scene import outputs
from quasi2d_cli.swimmers.scene.bodies import SceneBodies
from quasi2d_cli.swimmers.scene.forecast import refuse_vast_crowd, scene_cost
from quasi2d_cli.swimmers.scene.keys import SceneKeys
from quasi2d_cli.swimmers.scene.path import PathSpec, SolvedPath
from quasi2d_cli.swimmers.scene.pictures import ScenePictures

# A flow is only drawn, so the one at a later time is found to no better than this.
_FLOW_TOLERANCE = 1e-4


class SceneProblem(Part):
    """A scene that is ready to solve. Keys that do not go together raise Conflict.

    Attributes:
        scene: The keys.
        bodies: The bodies.
        path: The path to follow, or None for the first instant alone.
        flow_time: The time of the flow's picture, in T.
        pictures: What is stored to be drawn.
    """

    def __init__(self, scene: SceneKeys, bodies: SceneBodies) -> None:
        self.scene, self.bodies, self.scales = scene, bodies, bodies.scales
        self.path = self._read_path()
        self.flow_time = self._plain("flow_time")[1]
        self.pictures = ScenePictures(
            shapes=scene.shapes,
            flow=scene.flow,
            flow_points=scene.flow_points,
            flow_margin=scene.flow_margin,
            length_unit="L",
            speed_unit="L/T",
            outline_points=OUTLINE_POINTS,
            bodies=self.bodies,
            frames=self.path.frames if self.path else 1,
            are_frames_given=bool(self.path and self.path.given_frames),
        )

    def check(self, files: Mapping[str, str]) -> None:
        scene, bodies = self.scene, self.bodies
        if self.path:
            self.path.check()
        if scene.flow and self.flow_time > (self.path.duration if self.path else 0):
            raise Conflict("flow_time", "is after the scene's end; give a duration that reaches it")
        if scene.matrix and not bodies.free_count:
            raise Conflict("matrix", "is over the free bodies, and all are fixed; free one")
        if scene.size == 0 and (reason := bodies.stokes_paradox(scene.matrix)):
            raise Conflict(
                scene.size_key,
                f"0 is the pure 2D fluid, where {reason} (Stokes' paradox); give a ratio above 0, "
                "or add a fixed body, such as a ring around the others",
            )
        bodies.check_sizes(scene.size)
        refuse_vast_crowd(bodies, scene.tolerance)
        bodies.check_apart()

    def idle_keys(self) -> tuple[str, ...]:
        return () if self.path else ("frames", "flow_time")

    def further_results(self) -> tuple[Output, ...]:
        return outputs.UNITS if self.scene.physical else ()

    def arrays(self) -> tuple[Output, ...]:
        own = [*outputs.describe_instant(len(self.bodies))]
        own += outputs.describe_path(len(self.bodies)) if self.path else ()
        matrices = outputs.describe_matrices(self.bodies.free_count)[: self._matrix_count]
        return *own, *self.scene.in_si(own), *matrices

    def stored_bytes(self) -> float:
        return sum(self.stored_by_key().values())

    def stored_by_key(self) -> dict[str, float]:
        column = 8.0 * (2 if self.scene.physical else 1) * len(self.bodies)
        stored = {
            self.bodies.key: 6 * column,
            "matrix": 8 * self._matrix_count * (3 * self.bodies.free_count) ** 2,
        }
        return stored | ({"frames": 3 * column * self.path.frames} if self.path else {})

    def cost(self) -> Cost:
        return scene_cost(self.scene, self.bodies, self.path)

    def solve(self) -> Solution:
        """Return the first instant's results, with the path and the pictures if there are any."""
        scene, membrane, cores = self.scene, self.scene.membrane(), solve_context().cores
        # The path goes first, so that a run that is resumed need repeat nothing.
        path = self.path.solve(membrane) if self.path else None
        instant, error = converge_instant(
            membrane, self.bodies.placed, scene.tolerance, scene.matrix, cores, total_memory()
        )
        values = scene.named([hypot(*instant.velocity[0, :2]), instant.unknowns])
        arrays = outputs.of_instant(instant)
        solution = Solution(values, error, notes=self.bodies.notes(), arrays=arrays)
        if path:
            solution.arrays |= outputs.of_path(path.times, path.poses)
            solution.notes += path.notes
        self._judge(solution, instant, path)
        if scene.physical:
            outputs.add_in_si(solution, scene.physical)
        if scene.shapes:
            at_rest = np.zeros(1), np.array([[member.given_pose for member in self.bodies.members]])
            solution.arrays |= self.pictures.along(*((path.times, path.poses) if path else at_rest))
        if scene.flow:
            if path and self.flow_time > path.times[-1]:
                solution.notes.append(
                    "the flow is that at the path's end, which is before flow_time"
                )
            if path and self.flow_time:
                later = path.configuration(min(self.flow_time, path.times[-1]))
                instant = solve_instant(membrane, later, first_efolds(_FLOW_TOLERANCE), cores=cores)
            solution.arrays |= self.pictures.flow_of(instant)
        return solution

    def _judge(self, solution: Solution, instant: Instant, path: SolvedPath | None) -> None:
        """Add the errors of the path and the shapes, and explain a missed tolerance."""
        bodies, tolerance, narrowest = self.bodies, self.scene.tolerance, instant.unresolved_gap
        is_narrow = solution.error > tolerance and bodies.is_narrow(narrowest)
        faults = [bodies.too_narrow(narrowest)] if is_narrow else []
        if path:
            solution.error, faults = max(solution.error, path.error), path.faults or faults
        of_outlines = max(member.rounding for member in bodies.members)
        solution.error += max(member.error for member in bodies.members) + of_outlines
        rounding = of_outlines + max(instant.layout.rounding, path.rounding if path else 0)
        if solution.error > tolerance and rounding > solution.error / 4:
            faults = [f"missed its tolerance: {ROUNDING_NOTE}", *(path.faults if path else ())]
        if faults:
            solution.status, solution.notes[:0] = Status.MISSED_TOLERANCE, faults

    @property
    def _matrix_count(self) -> int:
        """How many are stored of the mobility, the mobility in SI, and the diffusion."""
        physical = self.scene.physical
        return self.scene.matrix * (1 if physical is None else 3 if physical.temperature else 2)

    def _plain(self, name: str) -> tuple[str, Any]:
        key, holder = self.scene.holder_of(name)
        try:
            return key, self.scales.plain(holder, name)
        except Conflict as conflict:
            raise Conflict(key, conflict.message) from None

    def _read_path(self) -> PathSpec | None:
        (key, duration), (_, min_gap) = self._plain("duration"), self._plain("min_gap")
        frames = None if isinstance(self.scene.frames, str) else self.scene.frames
        return duration and PathSpec(
            self.bodies, key, duration, min_gap, frames, self.scene.tolerance
        )
