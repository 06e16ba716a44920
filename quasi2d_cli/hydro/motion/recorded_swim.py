"""The motion of a stroke that is known for a while and need not repeat."""

from collections.abc import Iterable
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.arrays import Array, blocks
from quasi2d_cli.hydro.motion.periodic_swim import Swim, measures, relative_error, solver
from quasi2d_cli.hydro.motion.snapshots import DRAG, POWER, Fluid
from quasi2d_cli.hydro.motion.trajectory import RecordedMotion
from quasi2d_cli.hydro.refinement import MOST_EFOLDS, finer_efolds, first_efolds
from quasi2d_cli.hydro.strokes.stroke import AngleStroke, Solver, Stroke

# Enough for two digits of a difference between nearly equal strokes, whose errors nearly cancel.
_SCATTER_EFOLDS = 8
_LEAST_STEPS = 10


class Recorded(Protocol):
    """A tangent angle known from 0 to `duration`, and smooth on each of its `intervals`."""

    duration: float
    intervals: int

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]: ...


def recorded_stroke(beat: Recorded) -> AngleStroke:
    return AngleStroke(beat.angles, np.linspace(0, beat.duration, beat.intervals + 1), 1e-7)


def scatter(fluid: Fluid, stroke: Stroke, beat: Recorded, variations: Iterable[Recorded]) -> float:
    """Twice the most that the variations on a beat change its speed, as a fraction of it."""
    solve = solver(fluid, stroke, _SCATTER_EFOLDS)

    def speed(other: Stroke) -> float:
        return float(abs(follow(solve, other, beat.duration, beat.intervals).means[0]))

    own = speed(stroke)
    return 2 * max(abs(speed(recorded_stroke(other)) - own) for other in variations) / (own or 1.0)


def follow(solve: Solver, stroke: Stroke, duration: float, steps: int) -> RecordedMotion:
    """From snapshots at both ends of `steps` equal steps."""
    times = np.linspace(0, duration, max(steps, _LEAST_STEPS) + 1)
    tables = [solve(stroke.curves(times[rows])) for rows in blocks(times.size, 1, 2000)]
    return RecordedMotion(np.hstack(tables), duration)


def _change(old: Array, new: Array) -> float:
    groups = (slice(0, POWER), POWER, DRAG)
    return max(np.abs(new[g] - old[g]).max() / (np.abs(new[g]).max() + 1e-300) for g in groups)


def swim_recorded(
    fluid: Fluid, stroke: Stroke, duration: float, steps: int, tolerance: float
) -> Swim:
    """Settle the efolds on a few snapshots. `steps` is even, so that half of them can check it."""
    probes = stroke.curves(np.linspace(0, duration, 17))
    efolds = first_efolds(tolerance)
    table = solver(fluid, stroke, efolds)(probes)
    while True:
        efolds, before = finer_efolds(efolds), table
        table = solver(fluid, stroke, efolds)(probes)
        space = _change(before, table)
        if space <= tolerance or finer_efolds(efolds) > MOST_EFOLDS:
            break
    motion = follow(solver(fluid, stroke, efolds), stroke, duration, steps)
    values = measures(stroke, motion)
    halved = measures(stroke, RecordedMotion(motion.table[:, ::2], duration))
    return Swim(motion, space + relative_error(np.abs(values - halved), values, motion), efolds)
