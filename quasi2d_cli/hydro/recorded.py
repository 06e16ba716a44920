"""The motion of a stroke that is known for a while and need not repeat."""

import numpy as np

from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.hydro.motion import RecordedMotion
from quasi2d_cli.hydro.refinement import TOP_LEVEL, first_level, next_level
from quasi2d_cli.hydro.snapshots import DRAG, POWER, Fluid
from quasi2d_cli.hydro.strokes import Solver, Stroke
from quasi2d_cli.hydro.swimming import Swim, measures, relative_error, solver


def follow(solve: Solver, stroke: Stroke, duration: float, steps: int) -> RecordedMotion:
    """From snapshots at both ends of `steps` equal steps."""
    return RecordedMotion(solve(stroke.curves(np.linspace(0, duration, steps + 1))), duration)


def _change(old: Array, new: Array) -> float:
    groups = (slice(0, POWER), POWER, DRAG)
    return max(np.abs(new[g] - old[g]).max() / (np.abs(new[g]).max() + 1e-300) for g in groups)


def swim_recorded(fluid: Fluid, stroke: Stroke, duration: float, steps: int, tolerance: float) -> Swim:
    """Settle the level on a few snapshots. `steps` is even, so that half of them can check it."""
    probes = stroke.curves(np.linspace(0, duration, 17))
    level = first_level(tolerance)
    table = solver(fluid, stroke, level)(probes)
    while True:
        level, before = next_level(level), table
        table = solver(fluid, stroke, level)(probes)
        space = _change(before, table)
        if space <= tolerance or next_level(level) > TOP_LEVEL:
            break
    motion = follow(solver(fluid, stroke, level), stroke, duration, steps)
    values = measures(stroke, motion)
    halved = measures(stroke, RecordedMotion(motion.table[:, ::2], duration))
    return Swim(motion, space + relative_error(np.abs(values - halved), values, motion), level)
