"""The time and memory that a scene will take, and the refusal of one that will not fit."""

from quasi2d_cli.hydro.scenes.solver.forecast import forecast_convergence, rough_memory
from quasi2d_cli.machine import gigabytes, memory_in_words, total_memory
from quasi2d_cli.schema.keys import Conflict
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.scene.bodies import SceneBodies
from quasi2d_cli.swimmers.scene.keys import SceneKeys
from quasi2d_cli.swimmers.scene.path import PathSpec

# The solves of one pass: as it sets off, for each body size that it moves, and for each beat.
_SOLVES, _SOLVES_A_SIZE, _SOLVES_A_BEAT = 30, 15, 100
# Bodies that have moved this many sizes have left each other behind, and take long steps.
_MOST_SIZES = 100
# A body's drag coefficient is of this order, in η_m.
_USUAL_DRAG = 10
# Seconds that a beating filament adds to each solve of both passes, for its new shape and its gaps.
_SHAPE_SECONDS = 0.02
# Bytes for one body in one frame: its results, and what they are interpolated and drawn from.
_BYTES_A_POSE = 120
# Seconds for one body's flow at a point of the grid, and bytes for the blocks that it is found in.
_FLOW_SECONDS, _FLOW_BYTES = 1e-5, 3e8
# A forecast from a sample refuses a scene only at this many times the machine's memory.
_SAMPLING_MARGIN = 1.2

# How to save the memory that each of these keys takes.
_SAVINGS = {
    "matrix": "leave out the matrix",
    "frames": "store fewer frames",
    "flow": "leave out the flow",
}


def refuse_vast_crowd(bodies: SceneBodies, tolerance: float) -> None:
    """Raise Conflict for a crowd that surely will not fit, without looking at all its pairs."""
    if (memory := rough_memory(bodies.placed, tolerance)) > _SAMPLING_MARGIN * total_memory():
        raise _too_large(bodies, memory, {})


def scene_cost(keys: SceneKeys, bodies: SceneBodies, path: PathSpec | None) -> Cost:
    """Return the cost of solving a scene. Raise Conflict if it will not fit in memory."""
    seconds, memory = forecast_convergence(bodies.placed, keys.tolerance, keys.matrix)
    by_key: dict[str, float] = {}
    if path:
        # The forecast is for two solves of an instant, and a path likewise takes two passes.
        seconds = (seconds + _SHAPE_SECONDS * bodies.beating_count) * (1 + _solves_a_pass(path))
        by_key["frames"] = _BYTES_A_POSE * path.frames * len(bodies)
    if keys.flow:
        seconds += _FLOW_SECONDS * keys.flow_points**2 * len(bodies) ** 0.5
        by_key["flow"] = _FLOW_BYTES
    total = memory + sum(by_key.values())
    if total > total_memory():
        if keys.matrix:
            by_key["matrix"] = memory - forecast_convergence(bodies.placed, keys.tolerance).memory
        raise _too_large(bodies, total, by_key)
    return Cost(seconds, total)


def _solves_a_pass(path: PathSpec) -> float:
    members = path.bodies.members
    speed = max(member.swims + abs(member.placed.force) / _USUAL_DRAG for member in members)
    sizes = speed * path.duration / min(member.size for member in members)
    return _SOLVES + _SOLVES_A_SIZE * min(sizes, _MOST_SIZES) + _SOLVES_A_BEAT * path.beats


def _too_large(bodies: SceneBodies, memory: float, by_key: dict[str, float]) -> Conflict:
    """Return the refusal of a scene that needs this memory, of which some keys add `by_key`.

    It names the key that adds most, unless the bodies would not fit even without those keys.
    """
    room, key = total_memory(), bodies.key
    remedy = "use fewer, widen the narrowest gaps, or raise the tolerance"
    if memory - sum(by_key.values()) <= room:
        key = max(by_key, key=by_key.__getitem__)
        remedy = f"{_SAVINGS[key]}, or use fewer bodies"
    elif "matrix" in by_key:
        remedy += f", and {_SAVINGS['matrix']}"
    need = f"these {len(bodies):,} need" if len(bodies) > 1 else "this body needs"
    return Conflict(
        key,
        f"{need} about {gigabytes(memory)} of memory, and {memory_in_words(room)}; {remedy}",
    )
