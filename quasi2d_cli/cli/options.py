"""The arguments and options that commands share, and those of `plot`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from quasi2d_cli.spec.picture_kinds import ANIMATION, KINDS, SCALES


def text(metavar: str, about: str, *names: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=about)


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
    typer.Option(min=0, max=10**7, metavar="N", help="Which point's shapes or flow, from 0."),
]
Label = Annotated[str | None, text("TEXT", "The axis's label.")]
Scale = Annotated[str | None, text("|".join(SCALES), "The axis's scale.")]
Limits = Annotated[str | None, text("LOW:HIGH", "The axis's ends, with or without units.")]
