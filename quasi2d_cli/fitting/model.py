"""A fit's model: the results that the solver predicts for each row of the table."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from quasi2d_cli.fitting.key_columns import UncertainKey
from quasi2d_cli.fitting.problem import FitProblem, Rows
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.least_squares.misfit import Model
from quasi2d_cli.numerics.refinement import ROUNDING
from quasi2d_cli.results import Solution, Status
from quasi2d_cli.schema.picks import Pick
from quasi2d_cli.spec.study import build_point, without_pictures
from quasi2d_cli.swimmers import Swimmer

Keys = dict[str, Any]


@dataclass(frozen=True)
class RowModel:
    """A `misfit.Model` that solves the problem's rows. `solve` returns solutions in order."""

    problem: FitProblem
    solve: Callable[[list[Keys]], list[Solution]]

    @cached_property
    def sample(self) -> Swimmer:
        """One valid point, from which to read what all the points share, such as the tolerance."""
        return build_point(self.problem.spec.studies[0].keys(0), self.problem.spec.inputs.texts)

    def with_rows(self, rows: Rows) -> Self:
        return replace(self, problem=replace(self.problem, rows=rows))

    def shifting(self, keys: Sequence[UncertainKey]) -> Callable[[Array], Model]:
        """Return a function from these keys' shifts, in standard errors, to the shifted model."""

        def shifted(shifts: Array) -> Model:
            moved = [key.shifted(shift) for key, shift in zip(keys, shifts, strict=True) if shift]
            return self.with_rows(self.problem.rows.with_columns(moved)) if moved else self

        return shifted

    def points(
        self, position: Array, rows: Rows | None = None, pictures: bool = False
    ) -> list[Keys]:
        """Return each row's keys at this position. `rows` replace the table's own."""
        study = (rows or self.problem.rows).study(self.problem.spec.studies[0], position)
        points = map(study.keys, range(study.size))
        return list(points if pictures else map(without_pictures, points))

    def values(self, solutions: Sequence[Solution]) -> Array:
        """Return the predictions (results, points), which are NaN where a solution is unusable."""
        picks = [result.pick for result in self.problem.results]
        usable = [solution if self._is_usable(solution) else None for solution in solutions]
        return np.array([[np.nan if s is None else pick.of(s) for s in usable] for pick in picks])

    def __call__(self, positions: Array) -> tuple[Array, Array]:
        """Return the predictions and their noise, each (positions, measurements)."""
        solutions = self.solve([keys for position in positions for keys in self.points(position)])
        noise = [[self._noise(m.pick, s) for s in solutions] for m in self.problem.results]
        both = np.reshape([self.values(solutions), noise], (2, len(noise), len(positions), -1))
        values, noises = both.swapaxes(1, 2)[:, :, self.problem.is_measured]
        return values, noises

    def failure_reason(self, position: Array | None = None) -> str:
        """Return why the first failing row fails here, or by default where all keys are valid."""
        problem, study = self.problem, self.problem.spec.studies[0]
        valid = map(study.keys, range(study.size))
        solutions = self.solve(list(valid) if position is None else self.points(position))
        lacking = ~np.isfinite(self.values(solutions)[problem.is_measured])
        result, row = problem.measurement(int(lacking.argmax()))
        reason = solutions[row].message or "it is not finite"
        return f"{problem.rows.wheres[row]} has no {result.name}: {reason}"

    def _is_usable(self, solution: Solution) -> bool:
        """Return whether the point is good or only missed its tolerance, but did not end early."""
        is_rough = solution.error > self.sample.tolerance
        return not solution.status or (solution.status == Status.MISSED_TOLERANCE and is_rough)

    def _noise(self, pick: Pick, solution: Solution) -> float:
        """Return how far the prediction may jump when the solver changes its resolution.

        If a good point's error exceeds the tolerance, its scheme has a fixed resolution, and the
        error varies smoothly.
        """
        error = solution.error if solution.status else min(solution.error, self.sample.tolerance)
        return max(error, ROUNDING) * pick.scale(solution)
