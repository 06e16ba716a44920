"""The commands and their options. What they do is imported only when one runs."""

import gc
import os
import signal
import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from quasi2d_cli.cli.terminal import prepare_streams, say, tell
from quasi2d_cli.errors import FileError, Quasi2dError, SpecError
from quasi2d_cli.runner.threads import ONE_THREAD
from quasi2d_cli.version import __version__

app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)


class PlotKind(StrEnum):
    auto = "auto"
    curves = "curves"
    heatmap = "heatmap"
    shapes = "shapes"
    flow = "flow"
    animation = "animation"


SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="A YAML spec.", readable=False)]
ResultFile = Annotated[
    Path, typer.Argument(metavar="FILE.h5", help="A result file.", readable=False)
]
Output = Annotated[
    str | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        help="The result file; by default in results/.",
    ),
]
Sets = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a key; dotted if nested."),
]
Overs = Annotated[
    list[str] | None,
    typer.Option(
        "--over",
        metavar="KEY=VALUES",
        help="An axis: 0.1,1,10 or 0.1:3:30 (from:to:count) or 0.01:100:9:log.",
    ),
]
Plot = Annotated[bool, typer.Option("--plot", help="Draw the results too, as a PNG beside them.")]
Workers = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Processes; by default, as many as pay."),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Solve on this Dask scheduler.")
]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace what is there.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
Study = Annotated[str | None, typer.Option(metavar="NAME", help="Only this study.")]


def _print_version(asked: bool) -> None:
    if asked:
        say(f"quasi2d {__version__}")
        raise typer.Exit


@app.callback()
def commands(
    version: Annotated[
        bool,
        typer.Option(
            "--version", is_eager=True, callback=_print_version, help="Print the version."
        ),
    ] = False,
) -> None:
    """Swimming and drag in viscous membranes, to a stated error.

    \b
    Example:
      quasi2d init fig2
      quasi2d run fig2.yaml --plot
    """


def sweep(
    spec: SpecFile,
    over: Overs = None,
    output: Output = None,
    sets: Sets = None,
    plot: Plot = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    from quasi2d_cli.cli import solving
    from quasi2d_cli.runner.engine import Options

    options = Options(overwrite, workers, scheduler, solving.command_line())
    raise typer.Exit(solving.run(spec, output, sets or [], over or [], options, plot, quiet))


# One engine serves both commands.
app.command(
    "run",
    help="Solve every point of a spec, and write a result file.\n\n"
    "\b\nExample:\n  quasi2d run fig2.yaml --set tolerance=1e-8 --plot",
)(sweep)
app.command(
    "sweep",
    help="Run a spec over axes from the command line.\n\nIf it is stopped, the same command "
    "resumes it.\n\n"
    "\b\nExample:\n  quasi2d sweep spec.yaml --over bq=0.1:3:30 --over lambda_over_ls=0.1,1,10",
)(sweep)


@app.command()
def plot(
    file: ResultFile,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="A .png, .pdf or .svg; or a .gif.",
            readable=False,
        ),
    ] = None,
    x: Annotated[
        str | None, typer.Option("--x", metavar="KEY", help="The horizontal axis.")
    ] = None,
    y: Annotated[
        str | None, typer.Option("--y", metavar="RESULT", help="The result to draw.")
    ] = None,
    study: Study = None,
    kind: Annotated[
        PlotKind, typer.Option(case_sensitive=False, help="The sort of picture.")
    ] = PlotKind.auto,
    point: Annotated[
        int | None,
        typer.Option(min=0, max=10**7, metavar="N", help="Which point's shapes or flow, from 0."),
    ] = None,
) -> None:
    """Draw a result file.

    \b
    Example:
      quasi2d plot results/fig2.h5 --study membrane --y power -o power.pdf
    """
    from quasi2d_cli.cli import viewing

    viewing.plot(file, output, x=x, y=y, study=study, kind=kind.value, point=point)


@app.command()
def show(
    file: ResultFile,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every point as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
    as_spec: Annotated[
        bool, typer.Option("--spec", help="Print a spec that reproduces the file.")
    ] = False,
    study: Study = None,
) -> None:
    """Print a result file's results and provenance.

    \b
    Example:
      quasi2d show results/fig2.h5 --csv > fig2.csv
    """
    from quasi2d_cli.cli import viewing

    viewing.show(file, study, as_csv, as_json, as_spec)


@app.command()
def check(spec: SpecFile, over: Overs = None, sets: Sets = None) -> None:
    """Validate a spec and count its points, without solving.

    \b
    Example:
      quasi2d check fig2.yaml
    """
    from quasi2d_cli.cli import solving

    solving.check(spec, sets or [], over or [])


@app.command()
def optimize(
    spec: SpecFile,
    maximize: Annotated[
        str | None, typer.Option(metavar="RESULT", help="The result to raise.")
    ] = None,
    minimize: Annotated[
        str | None, typer.Option(metavar="RESULT", help="The result to lower.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=LOW:HIGH", help="A key to vary; add :log for wide ranges."),
    ] = None,
    seed: Annotated[int, typer.Option(min=0, metavar="N", help="For the global stage.")] = 0,
    output: Output = None,
    sets: Sets = None,
    plot: Plot = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Find the values of some keys that give the best result.

    \b
    Example:
      quasi2d optimize best_wave.yaml --maximize efficiency --vary bq=0.5:3
    """
    from quasi2d_cli.cli import solving
    from quasi2d_cli.runner.engine import Options

    options = Options(overwrite, command=solving.command_line())
    aim = (maximize, minimize, vary or [], seed)
    raise typer.Exit(solving.optimize(spec, output, sets or [], aim, options, plot, quiet))


@app.command()
def init(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="The config to write here.")
    ] = None,
    overwrite: Overwrite = False,
) -> None:
    """List the bundled configs, or write one here.

    \b
    Example:
      quasi2d init fig2
    """
    from quasi2d_cli.cli import examples

    examples.init(name, overwrite)


@app.command()
def schema() -> None:
    """Print the spec's JSON Schema, for editors.

    \b
    Example:
      quasi2d schema > quasi2d.schema.json
    """
    import json

    from quasi2d_cli.spec.schema import spec_schema

    print(json.dumps(spec_schema(), indent=1))


def _interrupt(number: int, frame: object) -> None:
    # Typer would turn a KeyboardInterrupt into an exit of its own.
    raise _Interrupted


class _Interrupted(BaseException):
    pass


def invoke(arguments: list[str] | None = None) -> int:
    """Run a command, and turn what stops it into a message and an exit status."""
    try:
        app(arguments, prog_name="quasi2d")
    except SystemExit as stop:
        return int(stop.code or 0)
    except Quasi2dError as error:
        tell(str(error), "error: ")
        return 2 if isinstance(error, SpecError | FileError) else 1
    except _Interrupted:
        tell("interrupted; a run's finished points are kept, and the same command resumes it")
        return 130
    return 0


def main() -> None:
    os.environ.update(ONE_THREAD)
    # Imports make many objects and no garbage; collecting less often starts a command sooner.
    gc.set_threshold(100_000)
    prepare_streams()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _interrupt)
    try:
        status = invoke()
        sys.stdout.flush()
    except OSError as error:
        # Whatever reads our output has gone, or is full; Python must not try again as it exits.
        if not isinstance(error, BrokenPipeError):
            tell(f"{error.filename or 'output'}: {error.strerror}", "error: ")
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    gc.freeze()
    sys.exit(status)
