"""The Python interface."""

import os
import shlex
import sys
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from quasi2d_cli.errors import SolveError, SpecError
from quasi2d_cli.hydro.arrays import Array
from quasi2d_cli.results import Status
from quasi2d_cli.runner.engine import Observer, Options, default_output, execute
from quasi2d_cli.runner.tasks import solve_point
from quasi2d_cli.runner.threads import one_thread
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.store.tables import Results


class Point(SimpleNamespace):
    """One point's results, error, status and message, as attributes."""


@dataclass(frozen=True)
class Run:
    """A written result file. `failed` counts the points whose status is not 0.

    `run["speed"]`, or `run["study/speed"]`, is a result or an axis as an array.
    """

    path: Path
    points: int
    failed: int
    _results: Results = field(repr=False)

    def __getitem__(self, key: str) -> Array:
        study, _, name = key.rpartition("/")
        table = self._results.tables[study]
        return (table.coordinates.get(name) or table.variables[name]).values

    def __fspath__(self) -> str:
        return str(self.path)


class _Warner(Observer):
    def warn(self, text: str) -> None:
        warnings.warn(text, stacklevel=2)


def solve(**spec_keys: Any) -> Point:
    """Solve one point: `solve(swimmer="disk", a_over_ls=1).drag`.

    Raises SpecError for bad keys, and SolveError if the point has no answer. A point that misses
    its tolerance is returned with status 1 and a warning.
    """
    spec = load_spec(spec_keys, pictures=False)
    study = spec.studies[0]
    if study.name or study.axes:
        raise SpecError("solve takes one point; use run for a sweep or for studies")
    with one_thread():
        solution = solve_point(study.fixed, spec.inputs.texts)
    if solution.status == Status.FAILED:
        raise SolveError(solution.message)
    if solution.status:
        warnings.warn(f"the point {solution.message}", stacklevel=2)
    summary = {"error": solution.error, "status": int(solution.status), "message": solution.message}
    return Point(**solution.values, **summary, **solution.arrays)


def run(
    spec: str | os.PathLike[str] | Mapping[str, Any],
    output: str | os.PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Run:
    """Solve every point of a spec file or dict, and write `output`, as `quasi2d run` does.

    Raises SpecError or FileError before solving, and RunStopped if the run cannot go on.
    """
    loaded = load_spec(spec)
    path = default_output(loaded.name) if output is None else Path(output)
    command = f"quasi2d_cli.run in {shlex.join(sys.argv) or 'Python'}"
    results = execute(loaded, path, Options(overwrite, workers, scheduler, command), _Warner())
    if results.failed:
        warnings.warn(
            f"{results.failed} of {results.size} points are not good; see `status`", stacklevel=2
        )
    return Run(path, results.size, results.failed, results)
