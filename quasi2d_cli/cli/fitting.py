"""What `fit` does, and what `run` and `check` do with a fit."""

from quasi2d_cli.cli import report
from quasi2d_cli.cli.progress import Progress
from quasi2d_cli.cli.solving import conclude, result_path
from quasi2d_cli.cli.terminal import say, tell
from quasi2d_cli.fitting import run
from quasi2d_cli.fitting.account import account
from quasi2d_cli.fitting.reading import read_problem
from quasi2d_cli.fitting.summary import StoredFit, amount
from quasi2d_cli.inputs.names import plural
from quasi2d_cli.runner.options import Options, duration
from quasi2d_cli.spec.document import Document
from quasi2d_cli.spec.fit import Request


def fit(
    document: Document,
    request: Request,
    output: str | None,
    options: Options,
    plot: bool,
    quiet: bool,
) -> int:
    """Returns the exit status, which is 1 if every measurement is out of the model's reach."""
    problem = read_problem(document, request)
    path = result_path(output, run.default_name(document))
    with Progress(quiet) as progress:
        results = run.fit(problem, path, options, progress)
    if not quiet:
        report.print_blocks(StoredFit(results).blocks())
    report.tell_search_warnings(results)
    return max(conclude(results, path, plot, quiet), int(StoredFit(results)["is_out_of_reach"]))


def check(document: Document, request: Request) -> None:
    problem = read_problem(document, request)
    keys = ", ".join(span.name for span in problem.ranges)
    say(f"{problem.resolved['swimmer']}: a fit of {keys} to {plural(problem.rows.size, 'row')}")
    for line in account(problem):
        say(f"  {line}")
    for key in problem.fixed_keys:
        value, error = (
            amount(v, key.column.kind.units) for v in (key.column.parsed[0], key.errors[0])
        )
        say(f"  {key.column.name} is {value} ± {error}")
    for note in problem.notes:
        tell(note, "warning: ")
    say(f"{document.source} is valid: {duration(problem.seconds)} on one core")
