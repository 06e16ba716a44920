"""The commands and their options. A command imports its work late, so that `--help` is quick."""

from pathlib import Path
from typing import Annotated, Any

import typer

from quasi2d_cli.cli.terminal import print_out
from quasi2d_cli.errors import SpecError
from quasi2d_cli.spec.picture_kinds import ANIMATION, KINDS, SCALES
from quasi2d_cli.version import __version__


def text(metavar: str, about: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about)


SpecFile = Annotated[Path, typer.Argument(metavar="SPEC", help="A YAML spec.", readable=False)]
ResultFile = Annotated[
    Path, typer.Argument(metavar="FILE.h5", help="A result file.", readable=False)
]
Output = Annotated[
    str | None, text("FILE", "The result file; by default in results/.", "--output", "-o")
]
Sets = Annotated[
    list[str] | None, text("KEY=VALUE", "Set a key; use a dotted name for a nested one.", "--set")
]
_AXIS = "Sweep a key: 0.1,1,10 or 0.1:3:30 (from:to:count) or 0.01:100:9:log."
Overs = Annotated[list[str] | None, text("KEY=VALUES", _AXIS, "--over")]
Plot = Annotated[bool, typer.Option("--plot", help="Draw the results too, as a PNG beside them.")]
Workers = Annotated[
    int | None,
    typer.Option(
        min=1, max=1024, metavar="N", help="The number of processes; by default, as many as help."
    ),
]
Scheduler = Annotated[str | None, text("ADDRESS", "Solve on this Dask scheduler.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace an existing file.")]
Quiet = Annotated[bool, typer.Option("--quiet", "-q", help="Print only warnings and errors.")]
Study = Annotated[str | None, typer.Option(metavar="NAME", help="Use only this study.")]
Extend = Annotated[
    bool,
    typer.Option("--extend", help="Keep the file's points that the spec shares; solve the rest."),
]
Varies = Annotated[
    list[str] | None, text("KEY=LOW:HIGH", "A key to vary; add :log for wide ranges.")
]

ResultFiles = Annotated[
    list[Path],
    typer.Argument(metavar="FILE.h5", help="A result file, or several to compare.", readable=False),
]
PictureFile = Annotated[
    Path | None,
    typer.Option(
        "--output", "-o", metavar="FILE", help="A .png, .pdf or .svg; or a .gif.", readable=False
    ),
]
PictureKind = Annotated[
    str, text("KIND", f"The sort of picture: {', '.join((*KINDS, ANIMATION))}.")
]
Point = Annotated[
    int | None,
    typer.Option(
        min=0, max=10**7, metavar="N", help="Draw the shapes or flow of this point, from 0."
    ),
]
Label = Annotated[str | None, text("TEXT", "The axis's label.")]
Scale = Annotated[str | None, text("|".join(SCALES), "The axis's scale.")]
Limits = Annotated[str | None, text("LOW:HIGH", "The axis's ends, with or without units.")]


app = typer.Typer(
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    no_args_is_help=True,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print_out(f"quasi2d {__version__}")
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
    extend: Extend = False,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    from quasi2d_cli.cli import solving
    from quasi2d_cli.runner.options import Options

    options = Options(overwrite, workers, scheduler, solving.command_line(), extend)
    raise typer.Exit(solving.run(spec, output, sets or [], over or [], options, plot, quiet))


# `run` and `sweep` are one command with two help texts.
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
    files: ResultFiles,
    output: PictureFile = None,
    x: Annotated[str | None, text("KEY", "The horizontal axis.", "--x")] = None,
    y: Annotated[str | None, text("RESULT", "The result to draw.", "--y")] = None,
    study: Study = None,
    kind: PictureKind = "auto",
    point: Point = None,
    title: Annotated[str | None, text("TEXT", "The text above the picture.")] = None,
    xlabel: Label = None,
    ylabel: Label = None,
    xscale: Scale = None,
    yscale: Scale = None,
    xlim: Limits = None,
    ylim: Limits = None,
) -> None:
    """Draw a result file, or several in one picture.

    \b
    Example:
      quasi2d plot results/fig2.h5 --study membrane --y power -o power.pdf
    """
    from quasi2d_cli.cli import viewing

    choices = {"x": x, "y": y, "study": study, "kind": kind, "point": point}
    words = {"title": title, "xlabel": xlabel, "ylabel": ylabel}
    viewing.plot(
        files, output, **choices, **words, xscale=xscale, yscale=yscale, xlim=xlim, ylim=ylim
    )


@app.command()
def show(
    file: ResultFile,
    as_csv: Annotated[bool, typer.Option("--csv", help="Print every point as CSV.")] = False,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
    as_spec: Annotated[
        bool, typer.Option("--spec", help="Print a spec that reproduces the file.")
    ] = False,
    study: Study = None,
    units: Annotated[
        bool, typer.Option("--units", help="Put units in the CSV's headings.")
    ] = False,
    table: Annotated[
        str | None, text("bodies|paths|matrix", "With --csv, print this table of a scene.")
    ] = None,
) -> None:
    """Print a result file's results and provenance.

    \b
    Example:
      quasi2d show results/fig2.h5 --csv > fig2.csv
    """
    from quasi2d_cli.cli import viewing

    if as_csv + as_json + as_spec > 1:
        raise SpecError("give only one of --csv, --json and --spec")
    form = "csv" if as_csv else "json" if as_json else "spec" if as_spec else None
    viewing.show(file, study, form, table, units)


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
    maximize: Annotated[str | None, text("RESULT", "The result to make largest.")] = None,
    minimize: Annotated[str | None, text("RESULT", "The result to make smallest.")] = None,
    vary: Varies = None,
    seed: Annotated[
        int, typer.Option(min=0, metavar="N", help="The global search's random seed.")
    ] = 0,
    output: Output = None,
    sets: Sets = None,
    plot: Plot = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Find the values of some keys that give the best result.

    \b
    Example:
      quasi2d optimize best_wave.yaml --maximize efficiency --vary bq=0.5:3
    """
    from quasi2d_cli.cli import solving
    from quasi2d_cli.runner.options import Options

    options = Options(overwrite, workers, scheduler, solving.command_line())
    aim = (maximize, minimize, vary or [], seed)
    raise typer.Exit(solving.optimize(spec, output, sets or [], aim, options, plot, quiet))


@app.command()
def fit(
    spec: SpecFile,
    data: Annotated[str | None, text("FILE", "The table of measurements.")] = None,
    target: Annotated[
        list[str] | None,
        text(
            "RESULT=VALUE", "One measurement in place of a table; VALUE ± ERROR gives an interval."
        ),
    ] = None,
    vary: Varies = None,
    output: Output = None,
    sets: Sets = None,
    plot: Plot = False,
    workers: Workers = None,
    scheduler: Scheduler = None,
    overwrite: Overwrite = False,
    quiet: Quiet = False,
) -> None:
    """Find the values of some keys that best explain measurements.

    \b
    Example:
      quasi2d init domains
      quasi2d fit domains.yaml --plot
    """
    from quasi2d_cli.cli import solving
    from quasi2d_cli.runner.options import Options
    from quasi2d_cli.spec.document import read_document
    from quasi2d_cli.spec.fit import FitOptions
    from quasi2d_cli.spec.overrides import read_overrides

    options = Options(overwrite, workers, scheduler, solving.command_line())
    request = FitOptions(data, vary or [], target or [], read_overrides(sets or [], []))
    raise typer.Exit(solving.fit(read_document(spec), request, output, options, plot, quiet))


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
