"""Solving the points of a search (an optimisation or a fit), in rounds, on the usual pools."""

from dataclasses import replace
from typing import Any, Self

import numpy as np

from quasi2d_cli.inputs.names import plural
from quasi2d_cli.results import ERROR, Solution, Status, notes_of
from quasi2d_cli.runner.layout import spec_attributes
from quasi2d_cli.runner.options import Observer, Options
from quasi2d_cli.runner.scheduling import Dispatcher, PendingPoints, point_label
from quasi2d_cli.spec.loading import Spec
from quasi2d_cli.spec.study import build_point
from quasi2d_cli.spec.validation import PointCosts
from quasi2d_cli.store.journal import Journal, SearchBatch
from quasi2d_cli.store.output import OutputFile
from quasi2d_cli.store.search_progress import SearchGoal
from quasi2d_cli.store.tables import Batch, Results, Table


def _solution(tried: SearchBatch, row: int) -> Solution:
    batch = tried.batch
    *values, error = batch.numbers[row].tolist()
    return Solution(
        dict(zip(tried.columns[:-1], values, strict=True)),
        error,
        notes=notes_of(batch.messages[row]),
        arrays=batch.arrays.get(batch.indices[row], {}),
        status=Status(batch.status[row]),
    )


def reuse(
    finished: Results, texts: dict[str, str], output_file: OutputFile, observer: Observer
) -> Results:
    """Return a finished search, rewriting its file if only the title or figure has changed.

    `texts` are the `spec_texts` of the present spec.
    """
    if texts["resolved_spec"] == finished.attributes["resolved_spec"]:
        observer.reused(output_file.shown)
    else:
        observer.restyled()
        finished.attributes |= texts
        output_file.finish(finished)
    return finished


class PointSolver:
    """Solves the points of a search, and records each in the journal under a hash of its keys.

    A deterministic search therefore resumes by starting again: the points that it has already tried
    come from the journal. Use this as a context manager, inside that of `output_file`.
    `fingerprint` identifies the whole search.
    """

    def __init__(
        self,
        spec: Spec,
        options: Options,
        observer: Observer,
        output_file: OutputFile,
        fingerprint: str,
        watch: SearchGoal | None = None,
    ) -> None:
        self._inputs, self._output_file, self._watch = spec.inputs, output_file, watch
        attributes = spec_attributes(spec, options.command) | {"fingerprint": fingerprint}
        attributes |= watch.attributes if watch else {}
        placeholder = Results(attributes, {"": Table.empty((), (), ())}, {})
        self._journal = output_file.unfinished(fingerprint) or Journal(placeholder)
        if self._journal.is_damaged:
            observer.damaged_journal(output_file.shown)
        self._known = {
            name: (tried, row)
            for tried in self._journal.tried
            for row, name in enumerate(tried.labels)
            if tried.batch.status[row] != Status.WORKER_DIED
        }
        self._has_begun = False
        self._dispatcher = Dispatcher(spec.inputs, options, observer, output_file)
        self._dispatcher.done = len(self._known)
        if self._known:
            observer.note(f"resuming after {plural(len(self._known), 'point')}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._dispatcher.close()

    def solve(self, points: list[dict[str, Any]]) -> list[Solution]:
        """Return the points' solutions, in order. Conflicting keys give a failed solution."""
        labels = [point_label(keys, self._inputs) for keys in points]
        new = {n: keys for n, keys in zip(labels, points, strict=True) if n not in self._known}
        if new:
            self._solve_new(list(new), self._work(list(new.values())))
        return [_solution(*self._known[name]) for name in labels]

    def _work(self, points: list[dict[str, Any]]) -> PendingPoints:
        costs = np.zeros((len(points), 2))
        columns: dict[str, None] = {}
        for index, keys in enumerate(points):
            try:
                point = build_point(keys, self._inputs.texts)
                costs[index] = point.cost()
            except Exception:  # Solving it gives the reason.
                continue
            columns |= dict.fromkeys(output.name for output in point.outputs())
        forecast, names = PointCosts(costs[:, 0], costs[:, 1]), [*columns, ERROR.name]
        return PendingPoints("", np.arange(len(points)), points.__getitem__, forecast, names)

    def _with_watched(self, tried: SearchBatch, work: PendingPoints) -> SearchBatch:
        """Prepend the goal and the varied keys, so that the journal alone shows the best point."""
        if not self._watch:
            return tried
        batch, read = tried.batch, self._watch.read
        rows = [read(work.keys(i), _solution(tried, row)) for row, i in enumerate(batch.indices)]
        batch = replace(batch, numbers=np.hstack([rows, batch.numbers]))
        return SearchBatch(tried.labels, [*self._watch.columns, *tried.columns], batch)

    def _solve_new(self, labels: list[str], work: PendingPoints) -> None:
        def record(batch: Batch) -> None:
            tried = SearchBatch([labels[index] for index in batch.indices], work.columns, batch)
            tried = self._with_watched(tried, work)
            self._output_file.append(tried)
            self._known |= {name: (tried, row) for row, name in enumerate(tried.labels)}

        self._dispatcher.prepare([work])
        if not self._has_begun:
            self._output_file.begin(self._journal)
            self._has_begun = True
        self._dispatcher.solve(record)
