"""The functions of the Python interface."""

import os
import shlex
import sys
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quasi2d_cli import overview
from quasi2d_cli.api.mappings import Point, Run, results_of
from quasi2d_cli.api.notebook import PythonObserver
from quasi2d_cli.api.wording import reworded, warn
from quasi2d_cli.errors import SolveError, SpecError
from quasi2d_cli.results import Status
from quasi2d_cli.runner.engine import default_output, execute
from quasi2d_cli.runner.layout import study_outputs
from quasi2d_cli.runner.local_pools import solve_alone
from quasi2d_cli.runner.options import Options
from quasi2d_cli.spec.document import FIT, Document, read_document
from quasi2d_cli.spec.fit import Request
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.spec.overrides import Override
from quasi2d_cli.spec.python_values import from_python
from quasi2d_cli.store.output import open_results
from quasi2d_cli.store.tables import Results

if TYPE_CHECKING:
    from matplotlib.figure import Figure

File = str | os.PathLike[str]
SpecSource = File | Mapping[str, Any]
#: For each key: (low, high), or (low, high, "log").
Ranges = Mapping[str, Sequence[Any]]
#: A Dask scheduler's address, or a client or cluster that has one.
Scheduler = str | Any | None
#: (low, high), as numbers or quantities; None leaves an end free.
Limits = Sequence[Any]


def _options(
    call: str, overwrite: bool, workers: int | None, scheduler: Scheduler, extend: bool = False
) -> Options:
    command = f"quasi2d_cli.{call} in {shlex.join(sys.argv) or 'Python'}"
    # A Dask client or cluster stands for its scheduler, and joblib's -1 for every core.
    address = getattr(getattr(scheduler, "scheduler", None), "address", scheduler)
    return Options(overwrite, workers if workers != -1 else None, address, command, extend)


def _path(output: File | None, name: str) -> Path:
    return default_output(name) if output is None else Path(output)


def _finish(path: Path, results: Results) -> Run:
    for line in overview.search_warnings(results):
        warn(line)
    if results.failed:
        warn(f"{results.failed} of {results.size} points are not good; see `status`")
    return Run.of(path, results)


@reworded
def solve(**spec_keys: Any) -> Point:
    """Solve one point: `solve(swimmer="disk", a_over_ls=1).drag`.

    A stroke's `angle` may be a function of s and t, and its `centreline` an array.

    Raises SpecError for bad keys, and SolveError if the point has no answer. A point that misses
    its tolerance is returned with status 1 and a warning.
    """
    spec = load_spec(read_document(spec_keys, stored=False), pictures=False)
    study = spec.studies[0]
    if study.name or study.axes:
        raise SpecError("solve takes one point; use run for a sweep or for studies")
    with PythonObserver() as observer:
        solution = solve_alone(study.fixed, spec.inputs.texts, observer)
    if solution.status == Status.FAILED:
        raise SolveError(solution.message)
    if solution.status:
        warn(f"the point {solution.message}")
    return Point.of(solution, lambda: study_outputs(study, spec.inputs.texts))


@reworded
def run(
    spec: SpecSource,
    output: File | None = None,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Scheduler = None,
    extend: bool = False,
) -> Run:
    """Solve every point of a spec file or dict, and write `output`, as `quasi2d run` does.

    With `extend`, the points that the file shares with the spec are kept.

    Raises SpecError or FileError before solving, and RunStopped if the run cannot go on.
    """
    document = read_document(spec)
    options = _options("run", overwrite, workers, scheduler, extend)
    if FIT in document.top:
        return _fit(document, Request(), output, options)
    path = _path(output, document.name)
    with PythonObserver() as observer:
        results = execute(load_spec(document), path, options, observer)
    return _finish(path, results)


@reworded
def optimize(
    spec: SpecSource,
    output: File | None = None,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    vary: Ranges,
    seed: int = 0,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Scheduler = None,
) -> Run:
    """Find the best values of some keys: `optimize(spec, maximize="speed", vary={"bq": (1, 3)})`.

    They are in `.best`. The mapping holds that point's results, and "trials/…" every point tried.
    """
    from quasi2d_cli.runner import optimizing
    from quasi2d_cli.runner.goals import Goal

    if bool(maximize) == bool(minimize):
        raise SpecError("give one of maximize=RESULT and minimize=RESULT")
    if not isinstance(seed, Integral) or seed < 0:
        raise SpecError("seed: give a whole number from 0")
    document = read_document(spec)
    goal = Goal(maximize or minimize or "", bool(maximize), _ranges(vary), int(seed))
    path = _path(output, f"{document.name}_best")
    options = _options("optimize", overwrite, workers, scheduler)
    with PythonObserver() as observer:
        results = optimizing.optimize(document, [], goal, path, options, observer)
    return _finish(path, results)


def _ranges(vary: Ranges) -> dict[str, list[Any]]:
    ranges = from_python(vary)
    if not isinstance(ranges, dict) or not all(isinstance(r, list) for r in ranges.values()):
        raise SpecError("vary: write it as {key: (low, high)}, or {key: (low, high, 'log')}")
    return ranges


@reworded
def fit(
    spec: SpecSource,
    output: File | None = None,
    *,
    data: File | Mapping[str, Any] | Any = None,
    columns: Sequence[str] | None = None,
    target: Mapping[str, Any] | None = None,
    vary: Ranges | None = None,
    errors: str | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Scheduler = None,
) -> Run:
    """Find the keys that best explain measurements, as `quasi2d fit` does.

    `data` is a table's file, a DataFrame, or arrays by heading; `target={result: value}` is one
    row. `columns` and `errors` are those of the spec's `fit:`. The keys are in `.best`, and their
    intervals in "fit/low" and "fit/high".
    """
    if not isinstance(target or {}, Mapping):
        raise SpecError("target: write it as {result: value}")
    request = Request(
        data,
        [f"{key}={':'.join(map(str, ends))}" for key, ends in _ranges(vary or {}).items()],
        [f"{name}={value}" for name, value in from_python(target or {}).items()],
        [
            Override("", f"{FIT}.{key}", from_python(value), "", False)
            for key, value in {"columns": columns, "errors": errors}.items()
            if value is not None
        ],
    )
    return _fit(
        read_document(spec), request, output, _options("fit", overwrite, workers, scheduler)
    )


def _fit(document: Document, request: Request, output: File | None, options: Options) -> Run:
    from quasi2d_cli.fitting import reading
    from quasi2d_cli.fitting import run as fitting

    problem, path = (
        reading.read_problem(document, request),
        _path(output, fitting.default_name(document)),
    )
    with PythonObserver() as observer:
        results = fitting.fit(problem, path, options, observer)
    return _finish(path, results)


@reworded
def load(path: File) -> Run:
    """Open a result file, or as much as there is of an unfinished one. Raises FileError."""
    results, unfinished = open_results(Path(path))
    if unfinished:
        warn(overview.unfinished_warning(unfinished, results is unfinished))
    return Run.of(Path(path), results)


@reworded
def plot(
    source: File | Sequence[File] | Mapping[str, File],
    output: File | None = None,
    *,
    x: str | None = None,
    y: str | None = None,
    study: str | None = None,
    kind: str = "auto",
    point: int | None = None,
    title: str | None = None,
    xlabel: str | None = None,
    ylabel: str | None = None,
    xscale: str | None = None,
    yscale: str | None = None,
    xlim: Limits | None = None,
    ylim: Limits | None = None,
) -> "Figure":
    """Draw as `quasi2d plot` does, and return the matplotlib figure. `output` saves it too.

    `source` is a result or its file, a list of them to compare, or a dict of them by label.
    """
    from quasi2d_cli.plots import drawing
    from quasi2d_cli.plots.views import View

    choices = {"x": x, "y": y, "study": study, "kind": kind, "point": point}
    words = {"title": title, "xlabel": xlabel, "ylabel": ylabel}
    axes = {"xscale": xscale, "yscale": yscale, "xlim": xlim, "ylim": ylim}
    view = View.of(**from_python(choices | words | axes))
    is_one = isinstance(source, str | os.PathLike) or not isinstance(source, Iterable)
    sources: Any = [source] if is_one else source
    given = list(sources.values() if isinstance(sources, Mapping) else sources)
    if not given or not all(isinstance(one, str | os.PathLike) for one in given):
        raise SpecError("plot takes what run or load returns, a result file, or several of these")
    runs = [one if isinstance(one, Run) else load(one) for one in given]
    labels = sources if isinstance(sources, Mapping) else drawing.labels_of([r.path for r in runs])
    files = {str(label): results_of(one) for label, one in zip(labels, runs, strict=True)}
    figure, warnings = drawing.draw(files, view, None if output is None else Path(output))
    for line in warnings:
        warn(line)
    return figure
