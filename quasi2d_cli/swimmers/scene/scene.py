"""The scene as a swimmer, and the registration of a new shape of body."""

from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict, keys_of
from quasi2d_cli.swimmers.common.base import Cost, Part
from quasi2d_cli.swimmers.common.shape_keys import LengthUnit
from quasi2d_cli.swimmers.scene.keys import SceneKeys, ScenePhysical
from quasi2d_cli.swimmers.scene.measures import Scales
from quasi2d_cli.swimmers.scene.shape import Shape
from quasi2d_cli.swimmers.scene.shapes import SHAPES, BodyKeys, keys_of_all_shapes

if TYPE_CHECKING:
    from quasi2d_cli.swimmers.scene.bodies import SceneBodies
    from quasi2d_cli.swimmers.scene.problem import SceneProblem


class Scene(SceneKeys):
    """Several bodies, each free, loaded or fixed: their velocities, mobility matrix and paths."""

    @cached_property
    def scene_bodies(self) -> "SceneBodies":
        # The engine needs SciPy, which other swimmers should not wait for.
        from quasi2d_cli.swimmers.scene.bodies import SceneBodies

        key, holder = self.holder_of("bodies")
        if (bodies := vars(holder)["bodies"]) is None:
            raise Conflict(key, "is missing; list them, as in `- {shape: disk, radius: 1}`")
        scales = self.physical.key_scales if self.physical else Scales(LengthUnit())
        return SceneBodies(key, bodies, scales, self.input_files)

    @cached_property
    def problem(self) -> "SceneProblem":
        from quasi2d_cli.swimmers.scene.problem import SceneProblem

        return SceneProblem(self, self.scene_bodies)

    def with_defaults(self) -> Self:
        """Return a copy with each listed shape's defaults, and those that depend on the bodies."""
        from quasi2d_cli.swimmers.scene.pictures import CROWD, MARGIN_OF_A_CROWD

        shapes, update = self.scene_bodies.shapes, dict[str, Any]()
        if "tolerance" not in self.model_fields_set:
            update["tolerance"] = max(self.tolerance, *(shape.tolerance for shape in shapes))
        if "flow_margin" not in self.model_fields_set and len(shapes) > CROWD:
            update["flow_margin"] = MARGIN_OF_A_CROWD
        if isinstance(self.bodies, list):
            update["bodies"] = shapes
        elif self.physical and isinstance(self.physical.bodies, list):
            update["physical"] = self.physical.model_copy(update={"bodies": shapes})
        return self.model_copy(update=update)

    def parts(self) -> tuple[Part, ...]:
        return self.problem, self.scene_bodies, self.problem.pictures

    def cost(self) -> Cost:
        return self.problem.cost()

    def solve(self) -> Solution:
        return self.problem.solve()


def register_shape(shape: type[Shape]) -> type[Shape]:
    """Let specs in this process use a shape by its `name`. It can be used as a class decorator.

    Worker processes do not have the shape, so run a sweep that uses it with `workers=1`.

    Raises:
        ValueError: If the shape gives a key of another shape different units or limits. A spec's
            bodies are read before their shapes are known, so shapes must agree on a shared key.
    """
    shapes = SHAPES | {shape.name: shape}
    BodyKeys.model_fields.update(keys_of_all_shapes(shapes).model_fields)
    SHAPES.update(shapes)
    for model in (BodyKeys, ScenePhysical, Scene):
        model.model_rebuild(force=True)
    keys_of.cache_clear()
    return shape
