"""The motion of a recorded stroke, which is known over a finite time and need not repeat."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from quasi2d_cli.hydro.motion.periodic_swim import mean_results, snapshot_solver
from quasi2d_cli.hydro.motion.snapshots import DRAG, POWER, DragModel, SnapshotSolver
from quasi2d_cli.hydro.motion.trajectory import Motion, RecordedMotion, path_speeds
from quasi2d_cli.hydro.strokes.stroke import AngleStroke, Stroke
from quasi2d_cli.numerics.arrays import Array, blocks
from quasi2d_cli.numerics.refinement import refine

# This gives two digits of the difference between nearly equal strokes, whose errors nearly cancel.
_SCATTER_EFOLDS = 8
# The fewest time steps. Half as many still give the six snapshots that a quintic spline needs.
_LEAST_STEPS = 10
# The accuracy of the series for a recording's shapes, which is far beyond that of any tracker.
_SHAPE_ACCURACY = 1e-7
# The number of snapshots at which two grids are compared.
_PROBES = 17
# Variations of a long recording are solved only in windows of this many steps, or a few beats.
_WINDOW = 100

#: The entries of `RecordedSwim.means` and of its absolute errors. TURN is in radians a period.
SPEED, TURN, MEAN_POWER, PATH_SPEED = range(4)


class RecordedAngles(Protocol):
    """A tangent angle from t = 0 to `duration`, smooth on each of `intervals` equal intervals."""

    duration: float
    intervals: int

    def angles(self, t: Array, s: Array) -> tuple[Array, Array]:
        """Return ψ and ∂ψ/∂t, each (m, n), at the times t (m,) and arclengths s (n,)."""


def recorded_stroke(beat: RecordedAngles) -> AngleStroke:
    return AngleStroke(
        beat.angles, np.linspace(0, beat.duration, beat.intervals + 1), _SHAPE_ACCURACY
    )


def _table(solve: SnapshotSolver, stroke: Stroke, times: Array) -> Array:
    return np.hstack([solve(stroke.curves(times[rows])) for rows in blocks(times.size, 1, 2000)])


def _times(duration: float, steps: int) -> Array:
    return np.linspace(0, duration, max(steps, _LEAST_STEPS) + 1)


def recorded_motion(
    solve: SnapshotSolver, stroke: Stroke, duration: float, steps: int
) -> RecordedMotion:
    """Return the motion over `duration`, from snapshots at the ends of `steps` equal time steps."""
    return RecordedMotion(_table(solve, stroke, _times(duration, steps)), duration)


def rate_over_beat(motion: Motion, total: Callable[[Array], Array], beat: float) -> float:
    """Return [total(t + beat) − total(t)]/beat, averaged over t as the path speed is.

    `total` is a running integral, such as the angle or the work. `beat` is the duration of one
    beat, and is cut to the duration of a shorter motion.
    """
    beat = min(beat, motion.duration)
    starts = np.linspace(0, motion.duration - beat, motion.table.shape[1])
    return float(np.mean(total(starts + beat) - total(starts)) / beat)


def turn_over_beat(motion: Motion, beat: float) -> float:
    """Return the rate of rotation over one beat, averaged over the beat's starting time."""
    return rate_over_beat(motion, motion.angle, beat)


@dataclass(frozen=True)
class RecordedSwim:
    """The swimming problem for one unbroken stretch of a recording.

    Attributes:
        drag_model: The drag on the filament, and on its head if it has one.
        beat: The recorded tangent angle.
        stroke: `recorded_stroke(beat)`.
        beat_time: The duration of one beat, over which the path speed is measured.
    """

    drag_model: DragModel
    beat: RecordedAngles
    stroke: Stroke
    beat_time: float

    def means(self, table: Array) -> Array:
        """Return the speed, rate of rotation, power and path speed, from a table of snapshots."""
        motion = RecordedMotion(table, self.beat.duration)
        return np.append(
            mean_results(self.stroke, motion)[:3], path_speeds(motion, self.beat_time)[0]
        )

    def weights(self, times: Array, share: float) -> Array:
        """Return a weight from 0 to 1 for each time, for solving only a `share` of the stretch.

        The weights are evenly spaced cos² windows that cover that share. They are all 1 if there
        would be fewer than two windows.
        """
        count = round(share * self.beat.intervals / _WINDOW)
        if share >= 1 or count < 2:
            return np.ones(times.size)
        from_centre = (count * times / self.beat.duration) % 1 - 0.5
        return np.where(
            np.abs(from_centre) < share / 2, np.cos(np.pi * from_centre / share) ** 2, 0
        )

    def uncertainty(
        self, variations: Iterable[RecordedAngles], share: float
    ) -> tuple[Array, Array]:
        """Return the `means` at low resolution, and their uncertainty due to the recording.

        The uncertainty is twice the largest change that any of the `variations` of the recorded
        angle makes. A variation is solved only within the windows of `weights`, and its effect is
        scaled up to the whole stretch. That is right for a bias, and overstates a random error.
        """
        solve = snapshot_solver(self.drag_model, self.stroke, _SCATTER_EFOLDS)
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
        """Return the motion, the e-folds of its grid, and the absolute errors (4,) in its `means`.

        The grid is refined on a few snapshots. The motion then has two snapshots for each interval
        of the recording, and its error in time is the change from using only one.
        """
        probes = self.stroke.curves(np.linspace(0, self.beat.duration, _PROBES))
        refined = refine(
            lambda efolds, _: snapshot_solver(self.drag_model, self.stroke, efolds)(probes),
            tolerance,
            _table_change,
            lambda efolds, _: self.drag_model.can_resolve(efolds),
        )
        space, efolds = refined.error, refined.resolution
        # A head may converge so slowly that its error is several times the last change.
        remaining = (self.drag_model.error_factor(efolds) - 1) * _shifts_in_means(
            *refined.answers[-2:]
        )
        solve = snapshot_solver(self.drag_model, self.stroke, efolds)
        motion = recorded_motion(solve, self.stroke, self.beat.duration, 2 * self.beat.intervals)
        means, halved = self.means(motion.table), self.means(motion.table[:, ::2])
        return motion, efolds, space * np.abs(means) + remaining + np.abs(means - halved)


def _shifts_in_means(old: Array, new: Array) -> Array:
    """Estimate the most that this change in a few snapshots can shift each of the `means`."""
    x, y, spin, power, _ = np.abs(new - old).mean(axis=1)
    return np.array([np.hypot(x, y), spin, power, np.hypot(x, y)])


def _table_change(old: Array, new: Array) -> float:
    """Return the largest relative change in a table's rigid motion, its power or its drag."""
    groups = (slice(0, POWER), POWER, DRAG)
    return max(np.abs(new[g] - old[g]).max() / (np.abs(new[g]).max() + 1e-300) for g in groups)
