"""The motion of a stroke that is known for a while and need not repeat."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.motion.periodic_swim import measures, solver
from quasi2d_cli.hydro.motion.snapshots import DRAG, POWER, DragModel, Solver
from quasi2d_cli.hydro.motion.trajectory import Motion, RecordedMotion
from quasi2d_cli.hydro.motion.travel import travel
from quasi2d_cli.hydro.strokes.stroke import AngleStroke, Stroke
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.refinement import refine

# Enough for two digits of a difference between nearly equal strokes, whose errors nearly cancel.
_SCATTER_EFOLDS = 8
# Half of these still give the six snapshots that a quintic spline needs.
_LEAST_STEPS = 10
# A recording's shapes are held to this, which is far beyond what any tracker measures.
_SHAPE_ACCURACY = 1e-7
# As for a period, a few snapshots serve to compare grids.
_PROBES = 17
# A long recording's variations are solved in windows of this many steps: some beats.
_WINDOW = 100

#: The entries of an array of errors. They are absolute, and the turn is in radians a period.
SPEED, TURN, MEAN_POWER, PATH_SPEED = range(4)


class RecordedAngles(Protocol):
    """A tangent angle known from 0 to `duration`, and smooth on each of its `intervals`."""

    duration: float
    intervals: int

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]: ...


def recorded_stroke(beat: RecordedAngles) -> AngleStroke:
    return AngleStroke(
        beat.angles, np.linspace(0, beat.duration, beat.intervals + 1), _SHAPE_ACCURACY
    )


def _table(solve: Solver, stroke: Stroke, times: Array) -> Array:
    return np.hstack([solve(stroke.curves(times[rows])) for rows in blocks(times.size, 1, 2000)])


def _times(duration: float, steps: int) -> Array:
    return np.linspace(0, duration, max(steps, _LEAST_STEPS) + 1)


def follow(solve: Solver, stroke: Stroke, duration: float, steps: int) -> RecordedMotion:
    """From snapshots at both ends of `steps` equal steps."""
    return RecordedMotion(_table(solve, stroke, _times(duration, steps)), duration)


def steady_rate(motion: Motion, total: Callable[[Array], Array], beat: float) -> float:
    """A total's gain in a beat over its time, averaged over the start, as the path speed is."""
    beat = min(beat, motion.duration)
    starts = np.linspace(0, motion.duration - beat, motion.table.shape[1])
    return float(np.mean(total(starts + beat) - total(starts)) / beat)


def steady_turn(motion: Motion, beat: float) -> float:
    return steady_rate(motion, motion.angle, beat)


@dataclass(frozen=True)
class RecordedSwim:
    """One unbroken stretch in a fluid. `beat_time` is what its path is averaged over."""

    drag_model: DragModel
    beat: RecordedAngles
    stroke: Stroke
    beat_time: float

    def means(self, table: Array) -> Array:
        """The speed, turn, power and path speed that evenly spaced snapshots give."""
        motion = RecordedMotion(table, self.beat.duration)
        return np.append(measures(self.stroke, motion)[:3], travel(motion, self.beat_time)[0])

    def weights(self, times: Array, share: float) -> Array:
        """Smooth windows from 0 to 1, evenly spread over about this share of the stretch."""
        count = round(share * self.beat.intervals / _WINDOW)
        if share >= 1 or count < 2:
            return np.ones(times.size)
        from_centre = (count * times / self.beat.duration) % 1 - 0.5
        return np.where(
            np.abs(from_centre) < share / 2, np.cos(np.pi * from_centre / share) ** 2, 0
        )

    def scatter(self, variations: Iterable[RecordedAngles], share: float) -> tuple[Array, Array]:
        """The `means`, roughly, and twice the most that the variations on the beat change them.

        A variation counts only where the `weights` do, and its effect is scaled up to the whole.
        That is right for a bias, and overstates what is random.
        """
        solve = solver(self.drag_model, self.stroke, _SCATTER_EFOLDS)
        times = _times(self.beat.duration, self.beat.intervals)
        table, weights = _table(solve, self.stroke, times), self.weights(times, share)
        unvaried, counted, changes = self.means(table), weights > 0, []
        for beat in variations:
            varied = table.copy()
            change = _table(solve, recorded_stroke(beat), times[counted]) - table[:, counted]
            varied[:, counted] += weights[counted] * change
            changes.append(np.abs(self.means(varied) - unvaried))
        return unvaried, 2 * np.max(changes, axis=0) / weights.mean()

    def converge(self, tolerance: float) -> tuple[RecordedMotion, int, Array]:
        """The motion, its e-folds, which a few snapshots settle, and the errors in its `means`."""
        probes = self.stroke.curves(np.linspace(0, self.beat.duration, _PROBES))
        refined = refine(
            lambda efolds, _: solver(self.drag_model, self.stroke, efolds)(probes),
            tolerance,
            _table_change,
            lambda efolds, _: self.drag_model.can_resolve(efolds),
        )
        space, efolds = refined.error, refined.resolution
        # A head may converge so slowly that several more steps like the last are still to come.
        remaining = (self.drag_model.lag(efolds) - 1) * _shifts_in_means(*refined.answers[-2:])
        solve = solver(self.drag_model, self.stroke, efolds)
        motion = follow(solve, self.stroke, self.beat.duration, 2 * self.beat.intervals)
        means, halved = self.means(motion.table), self.means(motion.table[:, ::2])
        return motion, efolds, space * np.abs(means) + remaining + np.abs(means - halved)


def _shifts_in_means(old: Array, new: Array) -> Array:
    """About the most that this change in a few snapshots can move each of the `means`."""
    x, y, spin, power, _ = np.abs(new - old).mean(axis=1)
    return np.array([np.hypot(x, y), spin, power, np.hypot(x, y)])


def _table_change(old: Array, new: Array) -> float:
    groups = (slice(0, POWER), POWER, DRAG)
    return max(np.abs(new[g] - old[g]).max() / (np.abs(new[g]).max() + 1e-300) for g in groups)
