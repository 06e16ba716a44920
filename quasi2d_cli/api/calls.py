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
from quasi2d_cli.api.reporting import PythonObserver, public, warn
from quasi2d_cli.errors import SolveError, SpecError
from quasi2d_cli.results import Status
from quasi2d_cli.runner.engine import default_output, execute
from quasi2d_cli.runner.layout import study_outputs
from quasi2d_cli.runner.local_pools import solve_alone
from quasi2d_cli.runner.options import Options
from quasi2d_cli.spec.document import FIT, Document, read_document
from quasi2d_cli.spec.fit import FitOptions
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
    # A Dask client or cluster gives its scheduler's address. As in joblib, -1 sets no limit.
    address = getattr(getattr(scheduler, "scheduler", None), "address", scheduler)
    return Options(overwrite, workers if workers != -1 else None, address, command, extend)


def _path(output: File | None, name: str) -> Path:
    return default_output(name) if output is None else Path(output)


def _finish(path: Path, results: Results) -> Run:
    """Warn about doubtful results, and return them as a `Run`."""
    for line in overview.search_warnings(results):
        warn(line)
    if results.failed:
        warn(f"{results.failed} of {results.size} points are not good; see `status`")
    return Run.of(path, results)


@public
def solve(**spec_keys: Any) -> Point:
    """Solve one point, and write no file: `solve(swimmer="disk", a_over_ls=1).drag`.

    Args:
        **spec_keys: The keys of a spec without `sweep` or `studies`. A quantity is text with a
            unit, such as "2 µm", or a pint quantity. A stroke's `angle` may be a function of the
            arrays s and t, and its `centreline` an array shaped (frames, points, 2).

    Returns:
        The point's results. A point that misses its tolerance is returned with status 1 and a
        warning.

    Raises:
        SpecError: A key is unknown, missing or out of range.
        SolveError: The keys are valid but the point has no answer, as when a stroke crosses itself.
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


@public
def run(
    spec: SpecSource,
    output: File | None = None,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: Scheduler = None,
    extend: bool = False,
) -> Run:
    """Solve every point of a spec and write a result file, as `quasi2d run` does.

    A finished file of the same spec is reused, and an interrupted run is resumed. A spec with a
    `fit:` is fitted.

    Args:
        spec: The name of a YAML file, or a dict with the same keys.
        output: The result file. The default is results/NAME.h5 for a spec NAME.yaml, and
            results/run.h5 for a dict.
        overwrite: Solve again, and replace whatever `output` holds.
        workers: The number of processes. None or -1 uses as many as make the run faster.
        scheduler: A Dask scheduler's address, a Dask client or a Dask cluster to solve on.
        extend: Keep the points that `output` shares with the spec, and solve only the others.

    Returns:
        The results. Points that fail or miss their tolerance give a warning, and are marked in the
        result "status".

    Raises:
        SpecError: The spec, an input file or an option is wrong. Nothing was solved.
        FileError: `output` cannot be written, or holds other results that would be lost.
        RunStopped: The disk filled, or the workers were lost. The same call resumes the run.
    """
    document = read_document(spec)
    options = _options("run", overwrite, workers, scheduler, extend)
    if FIT in document.top:
        return _fit(document, FitOptions(), output, options)
    path = _path(output, document.name)
    with PythonObserver() as observer:
        results = execute(load_spec(document), path, options, observer)
    return _finish(path, results)


@public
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
    """Find the values of some keys that give the best result, as `quasi2d optimize` does.

    For example, `optimize(spec, maximize="speed", vary={"bq": (1, 3)}).best`.

    Args:
        spec: The name of a YAML file, or a dict, that fixes all the other keys.
        output: The result file. The default is results/NAME_best.h5.
        maximize: The name of the result to make largest. Give either this or `minimize`.
        minimize: The name of the result to make smallest.
        vary: For each key to vary, (low, high), or (low, high, "log") for a logarithmic scale.
        seed: The seed of the global search, a whole number from 0.
        overwrite: As for `run`.
        workers: As for `run`.
        scheduler: As for `run`.

    Returns:
        The results of the best point. `.best` holds its keys, and the arrays "trials/…" hold every
        point that was tried.

    Raises:
        SpecError: The spec, the goal or a range is wrong.
        SolveError: No point that was tried has a good value of the result.
        FileError: As for `run`.
        RunStopped: As for `run`.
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


@public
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
    """Find the values of some keys that best explain measurements, as `quasi2d fit` does.

    Args:
        spec: The name of a YAML file, or a dict. The next five arguments override its `fit:`.
        output: The result file. The default is results/NAME.h5, or results/NAME_fit.h5 for a spec
            without a `fit:`.
        data: The measurements: a table's file name, a DataFrame, or a dict of equally long arrays
            by heading. A heading names a key or a result and its unit, as in "radius (µm)".
        columns: The table's headings by position, for a file that lacks them; "skip" skips one.
        target: One measurement in place of `data`, as in {"diffusion": "2 ± 0.1 µm²/s"}.
        vary: For each key to fit, (low, high), or (low, high, "log") for a logarithmic scale.
        errors: "absolute", or "relative" if a column of errors holds fractions of the values.
        overwrite: As for `run`.
        workers: As for `run`.
        scheduler: As for `run`.

    Returns:
        The fit. `.best` holds the fitted keys, with quantities in SI, and the arrays "fit/low" and
        "fit/high" hold the ends of their confidence intervals. A doubtful fit gives a warning.

    Raises:
        SpecError: The spec, the table or a range is wrong.
        SolveError: No values that were tried give an answer for every row of the table.
        FileError: As for `run`.
        RunStopped: As for `run`.
    """
    if not isinstance(target or {}, Mapping):
        raise SpecError("target: write it as {result: value}")
    request = FitOptions(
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


def _fit(document: Document, request: FitOptions, output: File | None, options: Options) -> Run:
    from quasi2d_cli.fitting import reading
    from quasi2d_cli.fitting import run as fitting

    problem = reading.read_problem(document, request)
    path = _path(output, fitting.default_name(document))
    with PythonObserver() as observer:
        results = fitting.fit(problem, path, options, observer)
    return _finish(path, results)


@public
def load(path: File) -> Run:
    """Open a result file.

    Args:
        path: The file. If its run is unfinished, the points solved so far are read, with a warning.

    Returns:
        The results, as `run`, `optimize` or `fit` returned them.

    Raises:
        FileError: The file is missing, is damaged, or is not a result file.
    """
    results, unfinished = open_results(Path(path))
    if unfinished:
        warn(overview.unfinished_warning(unfinished, results is unfinished))
    return Run.of(Path(path), results)


@public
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
    """Draw results as `quasi2d plot` does. Without options, this is the spec's own figure.

    Args:
        source: A result or its file; or a list of them to compare, or a dict of them by label.
        output: A .png, .pdf or .svg file in which to save the figure. An animation needs a .gif.
        x: The swept key along the horizontal axis.
        y: The result to draw.
        study: The name of the one study to draw.
        kind: The sort of picture, such as "curves", "heatmap", "shapes", "flow" or "animation".
        point: For shapes and flow, the index of the point to draw, from 0.
        title: The text above the picture.
        xlabel: The label of the horizontal axis, in place of its name and unit.
        ylabel: The same for the vertical axis.
        xscale: "linear", "log" or "auto".
        yscale: The same for the vertical axis.
        xlim: (low, high), as quantities or as numbers that the axis shows. None leaves an end free.
        ylim: The same for the vertical axis.

    Returns:
        The matplotlib figure.

    Raises:
        SpecError: An option is wrong, or the results do not hold what it needs.
        FileError: A result file cannot be read, or `output` cannot be written.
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
    labels = (
        sources if isinstance(sources, Mapping) else drawing.file_labels([r.path for r in runs])
    )
    files = {str(label): results_of(one) for label, one in zip(labels, runs, strict=True)}
    figure, warnings = drawing.draw(files, view, None if output is None else Path(output))
    for line in warnings:
        warn(line)
    return figure
