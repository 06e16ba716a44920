"""What `run`, `sweep`, `optimize` and `check` do."""

import sys
from pathlib import Path

from quasi2d_cli import overview
from quasi2d_cli.cli import report
from quasi2d_cli.cli.progress import Progress
from quasi2d_cli.cli.terminal import say, shell_line, tell
from quasi2d_cli.errors import FileError, SpecError
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.runner.engine import default_output, execute
from quasi2d_cli.runner.options import Options, duration
from quasi2d_cli.spec.document import FIT, read_document
from quasi2d_cli.spec.fit import Request
from quasi2d_cli.spec.loading import load_spec
from quasi2d_cli.spec.overrides import read_overrides
from quasi2d_cli.store.tables import Results


def command_line() -> str:
    return shell_line(["quasi2d", *sys.argv[1:]])


def result_path(given: str | None, name: str) -> Path:
    """A slip after -o must not put HDF5 in place of a spec, a picture or a folder."""
    if given is None:
        return default_output(name)
    others = (".yaml", ".yml", ".csv", ".png", ".pdf", ".svg", ".gif", ".partial", "/", "\\")
    if given.lower().endswith(others):
        raise FileError(f"{given}: -o names the HDF5 result file; end its name with .h5")
    return Path(given)


def conclude(results: Results, output: Path, plot: bool, quiet: bool) -> int:
    report.tell_messages(results, quiet)
    if not quiet:
        say(f"results are in {output}")
    if plot:
        from quasi2d_cli.cli.viewing import draw

        try:
            draw(results, output.with_suffix(".png"), quiet=quiet)
        except (SpecError, FileError) as error:
            tell(f"the results are saved, but not drawn: {error}", "warning: ")
            return 1
    if results.failed:
        tell(overview.shortfall(results))
    if not quiet:
        say("next: " + shell_line(["quasi2d", "show" if plot else "plot", str(output)]))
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
    """Returns the exit status."""
    document, overrides = read_document(spec_path), read_overrides(sets, overs)
    if FIT in document.top:
        from quasi2d_cli.cli import fitting

        return fitting.fit(document, Request(overrides=overrides), output, options, plot, quiet)
    spec = load_spec(document, overrides)
    path = result_path(output, spec.name)
    with Progress(quiet) as progress:
        results = execute(spec, path, options, progress)
    if not quiet:
        report.print_findings(spec, results)
        report.print_tables(results.tables, 12 if len(results.tables) == 1 else 6, 3)
    return conclude(results, path, plot, quiet)


def optimize(
    spec_path: Path,
    output: str | None,
    sets: list[str],
    aim: tuple[str | None, str | None, list[str], int],
    options: Options,
    plot: bool,
    quiet: bool,
) -> int:
    """`aim` is what --maximize, --minimize, --vary and --seed gave."""
    from quasi2d_cli.runner import optimizing
    from quasi2d_cli.runner.goals import Goal

    largest, smallest, vary, seed = aim
    if bool(largest) == bool(smallest):
        raise SpecError("give one of --maximize RESULT and --minimize RESULT")
    goal = Goal(largest or smallest or "", bool(largest), vary, seed)
    path = result_path(output, f"{spec_path.stem}_best")
    with Progress(quiet) as progress:
        results = optimizing.optimize(
            spec_path, read_overrides(sets, []), goal, path, options, progress
        )
    if not quiet:
        report.print_optimum(results)
        report.print_tables({"": results.tables[""]}, None, None)
    report.tell_search_warnings(results)
    return conclude(results, path, plot, quiet)


def check(spec_path: Path, sets: list[str], overs: list[str]) -> None:
    document, overrides = read_document(spec_path), read_overrides(sets, overs)
    if FIT in document.top:
        from quasi2d_cli.cli import fitting

        return fitting.check(document, Request(overrides=overrides))
    spec = load_spec(document, overrides)
    for study in spec.studies:
        grid = " x ".join(f"{axis.size} {axis.name}" for axis in study.axes)
        parts = [
            study.name,
            study.fixed.get("swimmer"),
            plural(study.size, "point") + (f" ({grid})" if grid else ""),
        ]
        say(": ".join(filter(None, parts)))
        for line in study.findings(spec.inputs.texts):
            say(f"  {line}")
    say(f"{spec_path} is valid: {plural(spec.size, 'point')}, {duration(spec.seconds)} on one core")
