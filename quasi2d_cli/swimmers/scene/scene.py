"""The scene as a swimmer, and the registration of a new shape of body."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from quasi2d_cli.results import Solution
from quasi2d_cli.schema.keys import Conflict, keys_of
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.common.parts import Part
from quasi2d_cli.swimmers.scene.keys import SceneKeys, ScenePhysical
from quasi2d_cli.swimmers.scene.shape import Shape
from quasi2d_cli.swimmers.scene.shapes import SHAPES, BodyKeys, keys_of_all_shapes

if TYPE_CHECKING:
    from quasi2d_cli.swimmers.scene.problem import SceneProblem


class Scene(SceneKeys):
    """Several bodies, each free, loaded or fixed: their velocities, mobility matrix and paths."""

    _problem: "SceneProblem"

    def parts(self) -> tuple[Part, ...]:
        return self._problem, self._problem.bodies, self._problem.pictures

    def check(self, files: Mapping[str, str]) -> None:
        if self.scheme == "paper":
            raise Conflict("scheme", "paper has no discretisation for a scene; remove it")
        if self.solver != "bem":
            raise Conflict("solver", f"{self.solver} does not apply to a scene; remove it")
        # The engine needs SciPy, which other swimmers should not wait for.
        from quasi2d_cli.swimmers.scene.problem import SceneProblem

        self._problem = SceneProblem(self, files)
        super().check(files)

    def cost(self) -> Cost:
        return self._problem.cost()

    def solve(self) -> Solution:
        return self._problem.solve()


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
