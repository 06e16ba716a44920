"""A problem's rows, solved at places of the unit cube."""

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
    """`solve` answers a list of points, in order."""

    problem: FitProblem
    solve: Callable[[list[Keys]], list[Solution]]

    @cached_property
    def sample(self) -> Swimmer:
        """A valid point, for what all have in common."""
        return build_point(self.problem.spec.studies[0].keys(0), self.problem.spec.inputs.texts)

    def with_rows(self, rows: Rows) -> Self:
        return replace(self, problem=replace(self.problem, rows=rows))

    def shifting(self, keys: Sequence[UncertainKey]) -> Callable[[Array], Model]:
        """Return a function that gives the model with these keys moved by so many errors."""

        def shifted(shifts: Array) -> Model:
            moved = [key.shifted(shift) for key, shift in zip(keys, shifts, strict=True) if shift]
            return self.with_rows(self.problem.rows.with_columns(moved)) if moved else self

        return shifted

    def points(
        self, position: Array, rows: Rows | None = None, pictures: bool = False
    ) -> list[Keys]:
        """Of the table's rows, unless others are given."""
        study = (rows or self.problem.rows).study(self.problem.spec.studies[0], position)
        points = map(study.keys, range(study.size))
        return list(points if pictures else map(without_pictures, points))

    def values(self, solutions: Sequence[Solution]) -> Array:
        """The measured results (results, points), NaN where a point has no answer."""
        picks = [result.pick for result in self.problem.results]
        return np.array(
            [[p.of(s) if self._is_usable(s) else np.nan for s in solutions] for p in picks]
        )

    def __call__(self, positions: Array) -> tuple[Array, Array]:
        """As `misfit.Model`."""
        solutions = self.solve([keys for position in positions for keys in self.points(position)])
        noise = [[self._noise(m.pick, s) for s in solutions] for m in self.problem.results]
        both = np.reshape([self.values(solutions), noise], (2, len(noise), len(positions), -1))
        values, noises = both.swapaxes(1, 2)[:, :, self.problem.is_measured]
        return values, noises

    def failure_reason(self, position: Array | None = None) -> str:
        """Name the first row that has no answer here; by default, where its keys are valid."""
        problem, study = self.problem, self.problem.spec.studies[0]
        valid = map(study.keys, range(study.size))
        solutions = self.solve(list(valid) if position is None else self.points(position))
        lacking = ~np.isfinite(self.values(solutions)[problem.is_measured])
        result, row = problem.measurement(int(lacking.argmax()))
        reason = solutions[row].message or "it is not finite"
        return f"{problem.rows.wheres[row]} has no {result.name}: {reason}"

    def _is_usable(self, solution: Solution) -> bool:
        """A point that only missed its tolerance still shows the way. One that ended early lies."""
        is_rough = solution.error > self.sample.tolerance
        return not solution.status or (solution.status == Status.MISSED_TOLERANCE and is_rough)

    def _noise(self, pick: Pick, solution: Solution) -> float:
        """An error above the tolerance in a good point is a fixed scheme's, and is smooth."""
        error = solution.error if solution.status else min(solution.error, self.sample.tolerance)
        return max(error, ROUNDING) * pick.scale(solution)
