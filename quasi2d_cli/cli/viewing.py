"""What `show` and `plot` do."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quasi2d_cli.cli import report
from quasi2d_cli.cli.terminal import say, tell
from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots.selection import pick_study
from quasi2d_cli.spec.picture_kinds import ANIMATION
from quasi2d_cli.store import export
from quasi2d_cli.store.output import open_results
from quasi2d_cli.store.tables import Results

if TYPE_CHECKING:
    from quasi2d_cli.plots.views import View

_MOST_ROWS = 200


def _open(path: Path) -> Results:
    results, unfinished = open_results(path)
    if unfinished:
        report.tell_unfinished(unfinished, results is unfinished)
    return results


def show(path: Path, study: str | None, as_csv: bool, as_json: bool, as_spec: bool) -> None:
    if as_csv + as_json + as_spec > 1:
        raise SpecError("give only one of --csv, --json and --spec")
    results = _open(path)
    tables = results.tables
    if study or ("" in tables and not as_json):
        name = pick_study(results, study)
        tables = {name: tables[name]}
    if as_csv:
        # An export must not lose characters to the terminal's encoding.
        if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
            sys.stdout.reconfigure(encoding="utf-8", errors="quasi2d")
        export.write_csv(tables, sys.stdout)
    elif as_json:
        export.write_json(results, tables, sys.stdout)
    elif as_spec:
        sys.stdout.write(export.reproducing_spec(results))
    else:
        if "optimization" in results.attributes:
            report.print_optimum(results)
        report.print_tables(tables, _MOST_ROWS, None)
        report.print_provenance(results)
        report.tell_bounds(results)
        report.tell_messages(results, quiet=False)


def draw(results: Results, picture: Path, *, quiet: bool = False) -> None:
    """A file's own figure."""
    from quasi2d_cli.plots.views import View

    _draw({"": results}, View(), picture, quiet)


def _draw(files: dict[str, Results], view: "View", picture: Path, quiet: bool) -> None:
    from quasi2d_cli.plots import drawing

    for warning in drawing.draw(files, view, picture).warnings:
        tell(warning, "warning: ")
    if not quiet:
        say(f"the picture is in {picture}")


def plot(paths: list[Path], picture: Path | None, **options: Any) -> None:
    """A view other than the file's own figure gets its own name, so that it does not replace it."""
    from quasi2d_cli.plots.drawing import labels_of
    from quasi2d_cli.plots.views import View

    for key in ("xlim", "ylim"):
        options[key] = options[key] and [end.strip() or "auto" for end in options[key].split(":")]
    view, opened = View.of(**options), [_open(path) for path in paths]
    labels = labels_of(paths)
    files = "_vs_".join(labels[:2]) + (f"_and_{len(paths) - 2}" if len(paths) > 2 else "")
    stem = "_".join(map(str, [files, *view.choices])).replace("/", "_")
    default = paths[0].with_name(stem + (".gif" if view.kind == ANIMATION else ".png"))
    try:
        _draw(dict(zip(labels, opened, strict=True)), view, picture or default, quiet=False)
    except SpecError as error:
        raise error if len(paths) > 1 else SpecError(f"{paths[0]}: {error}") from None
