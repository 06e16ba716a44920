"""Optimising a result over some keys, and storing the best point with every point tried."""

import json
import time
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

import numpy as np

from quasi2d_cli.errors import SolveError, SpecError
from quasi2d_cli.numerics.arrays import Array
from quasi2d_cli.numerics.search.minimum import search
from quasi2d_cli.results import TRIAL, TRIALS, Output, Solution, Status
from quasi2d_cli.runner.goals import Goal, unit_warning, varied_columns
from quasi2d_cli.runner.layout import (
    coordinate,
    empty_results,
    spec_texts,
    study_outputs,
    unstyled_fingerprint,
)
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.search_solver import PointSolver, reuse
from quasi2d_cli.schema.kinds import Number, Whole
from quasi2d_cli.schema.picks import Pick, pick_result
from quasi2d_cli.spec.axes import Column
from quasi2d_cli.spec.document import Source, read_document
from quasi2d_cli.spec.loading import Spec, fingerprint_of, load_spec
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.paths import with_value
from quasi2d_cli.spec.ranges import Range
from quasi2d_cli.spec.study import without_pictures
from quasi2d_cli.store.output import OutputFile
from quasi2d_cli.store.search_progress import SearchGoal
from quasi2d_cli.store.tables import Batch, Results, Table, Variable

# A best value within this share of its range from an end is reported as lying on it.
_NEAR_END = 1e-4

Values = tuple[Any, ...]


def _value(column: Column, fraction: float) -> Any:
    """Return the key's value at this fraction of its range, written as in a spec."""
    assert isinstance(column.given, dict) and isinstance(column.kind, Number)
    (low, high), is_log = column.parsed, column.given["scale"] == "log"
    value = Range.between(column.path, column.kind, low, high, is_log, column.where).value(fraction)
    return column.kind.plain(round(value) if isinstance(column.kind, Whole) else value)


class _Objective:
    """The cost function on the unit cube, with a record of every point solved.

    The cost is `sign` times the picked result, and is infinite unless the point's status is good.
    """

    def __init__(self, corners: Spec, solver: PointSolver, pick: Pick, sign: int) -> None:
        study = corners.studies[0]
        self._fixed = without_pictures(study.fixed)
        self._columns = study.columns
        self._solver, self._pick, self._sign = solver, pick, sign
        self.solved: dict[Values, Solution] = {}

    def __call__(self, positions: Array) -> Array:
        requested = [tuple(map(_value, self._columns, position)) for position in positions]
        solutions = self._solver.solve(list(map(self._keys, requested)))
        self.solved |= zip(requested, solutions, strict=True)
        return np.array([self._cost(values) for values in requested])

    def best(self) -> Values:
        best = min(self.solved, key=self._cost)
        if self._cost(best) == np.inf:
            reason = self.solved[best].message or "it is not a number there"
            raise SolveError(f"no point tried has a good {self._pick.about.name}: {reason}")
        return best

    def table(self, outputs: list[Output]) -> Table:
        """Return every trial's scalar results, and any array that holds the goal."""
        index, kept = np.arange(len(self.solved)), self._pick.source.name
        coordinates = [Variable(Output(TRIAL, "1", "order of trial", "", (TRIAL,)), index)]
        for column, values in zip(self._columns, zip(*self.solved, strict=True), strict=True):
            coordinates.append(coordinate(replace(column, given=list(values)), TRIAL))
        table = Table.empty([TRIAL], coordinates, outputs)
        solutions = [
            replace(s, arrays={kept: s.arrays[kept]} if kept in s.arrays else {})
            for s in self.solved.values()
        ]
        table.record(Batch.of(TRIALS, index, table.columns, solutions))
        return table

    def _keys(self, values: Values) -> dict[str, Any]:
        keys = self._fixed
        for column, value in zip(self._columns, values, strict=True):
            keys = with_value(keys, column.path, value)
        return keys

    def _cost(self, values: Values) -> float:
        solution = self.solved[values]
        cost = self._sign * self._pick.of(solution)
        return cost if solution.status == Status.GOOD and np.isfinite(cost) else np.inf


def _summary(columns: list[Column], values: Values) -> dict[str, Any]:
    """Return the best values in SI, and the names of the keys that lie on a bound."""

    def is_inside(column: Column, value: Any) -> bool:
        low, high = (column.kind.parse(_value(column, x)) for x in (_NEAR_END, 1 - _NEAR_END))
        return bool(low < value < high)

    best = {c.name: c.kind.parse(value) for c, value in zip(columns, values, strict=True)}
    return {"best": best, "on_bound": [c.name for c in columns if not is_inside(c, best[c.name])]}


def _pick(goal: Goal, outputs: list[Output]) -> Pick:
    try:
        return pick_result(goal.result, outputs)
    except ValueError as error:
        raise SpecError(str(error)) from None


def _watch(goal: Goal, pick: Pick, columns: list[Column]) -> SearchGoal:
    """Return what the progress display needs to show the best point so far."""

    def read(keys: Any, solution: Solution) -> list[float]:
        return [pick.of(solution), *(c.kind.parse(reduce(getitem, c.path, keys)) for c in columns)]

    return SearchGoal(
        goal.maximize, [pick.about, *(coordinate(c, TRIAL).about for c in columns)], read
    )


def optimize(
    source: Source,
    overrides: list[Override],
    goal: Goal,
    output: Path,
    options: Options,
    observer: Observer,
) -> Results:
    """Search for the goal's optimum, write the result file, and return its contents.

    The file's root holds the best point, and its group of trials holds every point tried. A
    finished file of the same search is reused.

    Args:
        source: The spec.
        overrides: Changes to the spec's keys.
        goal: The result to maximise or minimise, and the keys to vary with their ranges.
        output: The result file.
        options: The workers to use, and whether to overwrite.
        observer: Receives progress and warnings.

    Raises:
        SpecError: The spec or the goal is invalid.
        FileError: The output cannot be written.
        SolveError: No point that was tried has a good value of the result.
    """
    started, bounds, document = time.monotonic(), goal.bounds(), read_document(source)
    corners = load_spec(document, overrides + bounds)
    columns = varied_columns(corners, bounds)
    outputs = study_outputs(corners.studies[0], corners.inputs.texts)
    pick = _pick(goal, outputs)
    if warning := unit_warning(corners, pick):
        observer.warn(warning)
    settings = {
        "maximize" if goal.maximize else "minimize": pick.about.name,
        "vary": {column.name: column.given for column in columns},
        "seed": goal.seed,
    }
    fingerprint = fingerprint_of(unstyled_fingerprint(corners), settings)

    def spec_at(best: dict[str, Any]) -> Spec:
        fixed = [Override("", c.name, c.kind.plain(best[c.name]), c.where, False) for c in columns]
        return load_spec(document, overrides + fixed)

    with OutputFile(output, options.overwrite) as output_file:
        if finished := output_file.finished(fingerprint):
            texts = spec_texts(spec_at(finished.optimization["best"]))
            return reuse(finished, texts, output_file, observer)
        watch = _watch(goal, pick, columns)
        with PointSolver(corners, options, observer, output_file, fingerprint, watch) as solver:
            objective = _Objective(corners, solver, pick, -1 if goal.maximize else 1)
            search(objective, len(columns), goal.seed)
            summary = _summary(columns, objective.best())
            spec = spec_at(summary["best"])
            solutions = solver.solve([spec.studies[0].keys(0)])
        results = empty_results(spec, options.command)
        results.tables[""].record(Batch.of("", [0], results.tables[""].columns, solutions))
        results.tables[TRIALS] = objective.table(outputs)
        results.attributes |= {
            "fingerprint": fingerprint,
            "optimization": json.dumps(settings | summary),
            "wall_time_seconds": time.monotonic() - started,
        }
        output_file.finish(results)
    return results
