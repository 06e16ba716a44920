"""A scene's keys in the solver's terms: checked as a whole, with a forecast of work and results."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from quasi2d_cli.hydro.scenes.convergence import forecast_convergence, rough_memory
from quasi2d_cli.machine import gigabytes, memory_in_words, total_memory
from quasi2d_cli.results import Output
from quasi2d_cli.schema.keys import Conflict, Keys
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.common.outline_keys import Unit
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.common.pictures import OUTLINE_POINTS
from quasi2d_cli.swimmers.scene import outputs
from quasi2d_cli.swimmers.scene.cast import Cast
from quasi2d_cli.swimmers.scene.journey import Journey
from quasi2d_cli.swimmers.scene.measures import Scales
from quasi2d_cli.swimmers.scene.pictures import CROWD, MARGIN_OF_A_CROWD, ScenePictures

if TYPE_CHECKING:
    from quasi2d_cli.swimmers.scene.scene import Scene

# A rough forecast refuses a scene only if it is this many times the machine's memory.
_SURELY = 1.2
# Seconds for one body's flow at a point of the grid, and bytes for the blocks that it is found in.
_FLOW_SECONDS, _FLOW_BYTES = 1e-5, 3e8
# What a beating filament adds to each solve of both passes, for its new shape and its gaps.
_SHAPE_SECONDS = 0.02
# For one body in one frame: its results, and what they are interpolated and drawn from.
_BYTES_A_POSE = 120
# How to save the memory that each of these keys takes.
_SAVINGS = {
    "matrix": "leave out the matrix",
    "frames": "store fewer frames",
    "flow": "leave out the flow",
}


class Setting(Part):
    """`journey` is None for the first instant alone. Raises Conflict."""

    def __init__(self, scene: "Scene", files: Mapping[str, str]) -> None:
        self.scene = scene
        self.scales = scene.physical.begin_reading() if scene.physical else Scales(Unit())
        key, holder = self._holder("bodies")
        if (bodies := vars(holder)["bodies"]) is None:
            raise Conflict(key, "is missing; list them, as in `- {shape: disk, radius: 1}`")
        self.cast = Cast(key, bodies, self.scales, files)
        if "tolerance" not in scene.model_fields_set:
            scene.tolerance = max(scene.tolerance, *(s.tolerance for s in self.cast.shapes))
        if "flow_margin" not in scene.model_fields_set and len(self.cast) > CROWD:
            scene.flow_margin = MARGIN_OF_A_CROWD
        self.journey = self._read_journey()
        self.flow_time = self._plain("flow_time")[1]
        self.pictures = ScenePictures.of(
            scene,
            length_unit="L",
            speed_unit="L/T",
            outline_points=OUTLINE_POINTS,
            cast=self.cast,
            frames=self.journey.frames if self.journey else 1,
            are_frames_given=bool(self.journey and self.journey.asked_frames),
        )

    def check(self, files: Mapping[str, str]) -> None:
        scene, cast = self.scene, self.cast
        if self.journey:
            self.journey.check()
        if scene.flow and self.flow_time > (self.journey.duration if self.journey else 0):
            raise Conflict("flow_time", "is after the scene's end; give a duration that reaches it")
        if scene.matrix and not cast.free:
            raise Conflict("matrix", "is over the free bodies, and all are fixed; free one")
        if scene.size == 0 and (reason := cast.paradox(scene.matrix)):
            raise Conflict(
                scene.size_key,
                f"0 is the pure 2D fluid, where {reason} (Stokes' paradox); give a ratio above 0, "
                "or add a fixed body, such as a ring around the others",
            )
        cast.check_sizes(scene.size)
        if (memory := rough_memory(cast.placed, scene.tolerance)) > _SURELY * total_memory():
            raise self._too_large(memory, {})
        cast.check_apart()

    def idle_keys(self) -> tuple[str, ...]:
        return () if self.journey else ("frames", "flow_time")

    def further_results(self) -> tuple[Output, ...]:
        return outputs.UNITS if self.scene.physical else ()

    def arrays(self) -> tuple[Output, ...]:
        own = [*outputs.describe_instant(len(self.cast))]
        own += outputs.describe_path(len(self.cast)) if self.journey else ()
        matrices = outputs.describe_matrices(self.cast.free)[: self._matrices]
        return *own, *self.scene.in_si(own), *matrices

    def stored_bytes(self) -> float:
        return sum(self.stored_by_key().values())

    def stored_by_key(self) -> dict[str, float]:
        column = 8.0 * (2 if self.scene.physical else 1) * len(self.cast)
        stored = {
            self.cast.key: 6 * column,
            "matrix": 8 * self._matrices * (3 * self.cast.free) ** 2,
        }
        return stored | ({"frames": 3 * column * self.journey.frames} if self.journey else {})

    def cost(self) -> Cost:
        scene = self.scene
        seconds, memory = forecast_convergence(self.cast.placed, scene.tolerance, scene.matrix)
        further: dict[str, float] = {}
        if self.journey:
            # An instant's convergence is two solves, as a path's is two passes.
            seconds = (seconds + _SHAPE_SECONDS * self.cast.beating) * (1 + self.journey.solves())
            further["frames"] = _BYTES_A_POSE * self.journey.frames * len(self.cast)
        if scene.flow:
            seconds += _FLOW_SECONDS * scene.flow_points**2 * len(self.cast) ** 0.5
            further["flow"] = _FLOW_BYTES
        total = memory + sum(further.values())
        if total > total_memory():
            if scene.matrix:
                alone = forecast_convergence(self.cast.placed, scene.tolerance).memory
                further["matrix"] = memory - alone
            raise self._too_large(total, further)
        return Cost(seconds, total)

    @property
    def _matrices(self) -> int:
        """How many there are: the mobility, then it in SI, and then the diffusion."""
        physical = self.scene.physical
        return self.scene.matrix * (1 if physical is None else 3 if physical.temperature else 2)

    def _holder(self, key: str) -> tuple[str, Keys]:
        """For a key that may stand under `physical:`: its dotted name, and what holds it."""
        physical = self.scene.physical
        if physical is None or vars(physical).get(key) is None:
            return key, self.scene
        if getattr(self.scene, key) is not None:
            raise Conflict(key, f"is given twice, since physical.{key} sets it; keep one")
        return f"physical.{key}", physical

    def _plain(self, name: str) -> tuple[str, Any]:
        key, holder = self._holder(name)
        try:
            return key, self.scales.plain(holder, name)
        except Conflict as conflict:
            raise Conflict(key, conflict.message) from None

    def _read_journey(self) -> Journey | None:
        (key, duration), (_, min_gap) = self._plain("duration"), self._plain("min_gap")
        frames = None if isinstance(self.scene.frames, str) else self.scene.frames
        return duration and Journey(self.cast, key, duration, min_gap, frames, self.scene.tolerance)

    def _too_large(self, memory: float, further: dict[str, float]) -> Conflict:
        """`further` is what some keys add to the bodies' own need.

        The one that adds most is at fault, unless the bodies would not fit without them all.
        """
        room, key = total_memory(), self.cast.key
        remedy = "use fewer, widen the narrowest gaps, or raise the tolerance"
        if memory - sum(further.values()) <= room:
            key = max(further, key=further.__getitem__)
            remedy = f"{_SAVINGS[key]}, or use fewer bodies"
        elif "matrix" in further:
            remedy += f", and {_SAVINGS['matrix']}"
        need = f"these {len(self.cast):,} need" if len(self.cast) > 1 else "this body needs"
        return Conflict(
            key,
            f"{need} about {gigabytes(memory)} of memory, and {memory_in_words(room)}; {remedy}",
        )
