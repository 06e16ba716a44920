"""The commands `run`, `sweep`, `optimize`, `fit` and `check`."""

import sys
from pathlib import Path

from quasi2d_cli import overview
from quasi2d_cli.cli import report
from quasi2d_cli.cli.report import Progress
from quasi2d_cli.cli.terminal import print_err, print_out, shell_line
from quasi2d_cli.errors import FileError, SpecError
from quasi2d_cli.fitting.summary import StoredFit, format_quantity
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.runner.engine import default_output, execute
from quasi2d_cli.runner.options import Options, duration
from quasi2d_cli.spec.document import FIT, Document, read_document
from quasi2d_cli.spec.fit import FitOptions
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.spec.overrides import read_overrides
from quasi2d_cli.store import listing
from quasi2d_cli.store.tables import Results


def command_line() -> str:
    return shell_line(["quasi2d", *sys.argv[1:]])


def _result_path(given: str | None, name: str) -> Path:
    """Return the result file's path. A mistyped -o must not replace a spec, picture or folder."""
    if given is None:
        return default_output(name)
    others = (".yaml", ".yml", ".csv", ".png", ".pdf", ".svg", ".gif", ".partial", "/", "\\")
    if given.lower().endswith(others):
        raise FileError(f"{given}: -o names the HDF5 result file; end its name with .h5")
    return Path(given)


def _finish(results: Results, output: Path, plot: bool, quiet: bool) -> int:
    """Print the points' messages, draw the results if `plot`, and return the exit status."""
    report.print_point_messages(results, quiet)
    if not quiet:
        print_out(f"results are in {output}")
    if plot:
        from quasi2d_cli.cli.viewing import draw

        try:
            draw(results, output.with_suffix(".png"), quiet=quiet)
        except (SpecError, FileError) as error:
            print_err(f"the results are saved, but not drawn: {error}", "warning: ")
            return 1
    if results.failed:
        print_err(overview.failure_summary(results))
    if not quiet:
        print_out("next: " + shell_line(["quasi2d", "show" if plot else "plot", str(output)]))
    return int(results.failed > 0)


def run(
    spec_path: Path,
    output: str | None,
    sets: list[str],
    overs: list[str],
    options: Options,
    plot: bool,
    quiet: bool,
) -> int:
    """Solve a spec, or fit it if it has a `fit:`, and return the exit status."""
    document, overrides = read_document(spec_path), read_overrides(sets, overs)
    if FIT in document.top:
        return fit(document, FitOptions(overrides=overrides), output, options, plot, quiet)
    spec = load_spec(document, overrides)
    path = _result_path(output, spec.name)
    with Progress(quiet) as progress:
        results = execute(spec, path, options, progress)
    if not quiet:
        report.print_findings(spec, results)
        most_rows = 12 if len(results.tables) == 1 else 6
        report.print_blocks(listing.blocks(results.tables, most_rows, 3))
    return _finish(results, path, plot, quiet)


def optimize(
    spec_path: Path,
    output: str | None,
    sets: list[str],
    aim: tuple[str | None, str | None, list[str], int],
    options: Options,
    plot: bool,
    quiet: bool,
) -> int:
    """Optimise, and return the exit status. `aim` holds --maximize, --minimize, --vary, --seed."""
    from quasi2d_cli.runner import optimizing
    from quasi2d_cli.runner.goals import Goal

    largest, smallest, vary, seed = aim
    if bool(largest) == bool(smallest):
        raise SpecError("give one of --maximize RESULT and --minimize RESULT")
    goal = Goal(largest or smallest or "", bool(largest), vary, seed)
    path = _result_path(output, f"{spec_path.stem}_best")
    with Progress(quiet) as progress:
        results = optimizing.optimize(
            spec_path, read_overrides(sets, []), goal, path, options, progress
        )
    if not quiet:
        best = listing.blocks({"": results.tables[""]}, None, None)
        report.print_blocks([listing.optimum(results), *best])
    report.print_search_warnings(results)
    return _finish(results, path, plot, quiet)


def fit(
    document: Document,
    request: FitOptions,
    output: str | None,
    options: Options,
    plot: bool,
    quiet: bool,
) -> int:
    """Fit, and return the exit status. It is 1 if the model can reach none of the measurements."""
    from quasi2d_cli.fitting import run as fitting
    from quasi2d_cli.fitting.reading import read_problem

    problem = read_problem(document, request)
    path = _result_path(output, fitting.default_name(document))
    with Progress(quiet) as progress:
        results = fitting.fit(problem, path, options, progress)
    if not quiet:
        report.print_blocks(StoredFit(results).blocks())
    report.print_search_warnings(results)
    return max(_finish(results, path, plot, quiet), int(StoredFit(results)["is_out_of_reach"]))


def check(spec_path: Path, sets: list[str], overs: list[str]) -> None:
    document, overrides = read_document(spec_path), read_overrides(sets, overs)
    if FIT in document.top:
        return _check_fit(document, FitOptions(overrides=overrides))
    spec = load_spec(document, overrides)
    for study in spec.studies:
        grid = " x ".join(f"{axis.size} {axis.name}" for axis in study.axes)
        parts = [
            study.name,
            study.fixed.get("swimmer"),
            plural(study.size, "point") + (f" ({grid})" if grid else ""),
        ]
        print_out(": ".join(filter(None, parts)))
        for line in study.findings(spec.inputs.texts):
            print_out(f"  {line}")
    print_out(
        f"{spec_path} is valid: {plural(spec.size, 'point')}, {duration(spec.seconds)} on one core"
    )


def _check_fit(document: Document, request: FitOptions) -> None:
    from quasi2d_cli.fitting.problem import describe_table
    from quasi2d_cli.fitting.reading import read_problem

    problem = read_problem(document, request)
    keys = ", ".join(span.name for span in problem.ranges)
    print_out(
        f"{problem.resolved['swimmer']}: a fit of {keys} to {plural(problem.rows.size, 'row')}"
    )
    for line in describe_table(problem):
        print_out(f"  {line}")
    for key in problem.fixed_keys:
        value, error = (
            format_quantity(v, key.column.kind.units) for v in (key.column.parsed[0], key.errors[0])
        )
        print_out(f"  {key.column.name} is {value} ± {error}")
    for note in problem.notes:
        print_err(note, "warning: ")
    print_out(f"{document.source} is valid: {duration(problem.seconds)} on one core")
