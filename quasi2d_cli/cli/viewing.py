"""The commands `show` and `plot`."""

import io
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

from quasi2d_cli import overview
from quasi2d_cli.cli import report
from quasi2d_cli.cli.terminal import print_err, print_out
from quasi2d_cli.errors import SpecError
from quasi2d_cli.inputs.names import match, quote, suggest
from quasi2d_cli.plots.selection import pick_study
from quasi2d_cli.schema.picks import LISTED
from quasi2d_cli.spec.picture_kinds import ANIMATION
from quasi2d_cli.store import export
from quasi2d_cli.store.hdf5 import DamagedFile, read_spec
from quasi2d_cli.store.output import open_results
from quasi2d_cli.store.tables import Results, Table

if TYPE_CHECKING:
    from quasi2d_cli.plots.views import View

_MOST_ROWS = 200


def _open(path: Path) -> Results:
    results, unfinished = open_results(path)
    if unfinished:
        print_err(overview.unfinished_warning(unfinished, results is unfinished), "warning: ")
    return results


def _export(tables: dict[str, Table], which: str | None, with_units: bool) -> None:
    if which and not match(which, LISTED):
        raise SpecError(f"--table: there is no table {quote(which)}; {suggest(which, LISTED)}")
    sheet = export.Csv(tables, which and match(which, LISTED))
    if not with_units and (units := sheet.units_in_words()):
        print_err(f"the CSV has {units}; --units puts these in its headings", "note: ")
    for other in sheet.left_out:
        print_err(f"add --table {other} for the {other}", "note: ")
    # An export must not lose characters to the terminal's encoding.
    if isinstance(sys.stdout, io.TextIOWrapper) and not sys.stdout.isatty():
        sys.stdout.reconfigure(encoding="utf-8", errors="quasi2d")
    sheet.write(sys.stdout, with_units)


def show(
    path: Path, study: str | None, form: str | None, which: str | None, with_units: bool
) -> None:
    """Print a result file. `form` is "csv", "json", "spec", or None for readable tables."""
    if (which or with_units) and form != "csv":
        raise SpecError(f"{'--table' if which else '--units'} goes with --csv; add that")
    try:
        results = _open(path)
    except DamagedFile:
        if form != "spec":
            raise
        sys.stdout.write(export.reproducing_spec(read_spec(path)))
        print_err(f"{path} is damaged, but its spec and inputs are whole", "warning: ")
        return
    tables = results.tables
    if study or ("" in tables and form != "json"):
        name = pick_study(results, study)
        tables = {name: tables[name]}
    if form == "csv":
        _export(tables, which, with_units)
        if results.summaries:
            print_err(f"--json has the group {' and '.join(results.summaries)} too", "note: ")
    elif form == "json":
        export.write_json(results, tables, sys.stdout)
    elif form == "spec":
        sys.stdout.write(export.reproducing_spec(results))
    else:
        report.print_blocks(overview.blocks(results, tables, _MOST_ROWS))
        report.print_provenance(results)
        report.print_search_warnings(results)
        report.print_point_messages(results, quiet=False)


def draw(results: Results, picture: Path, *, quiet: bool = False) -> None:
    """Draw the default figure of a result file, as --plot does."""
    from quasi2d_cli.plots.views import View

    _draw({"": results}, View(), picture, quiet)


def _draw(files: dict[str, Results], view: "View", picture: Path, quiet: bool) -> None:
    from quasi2d_cli.plots import drawing

    for warning in drawing.draw(files, view, picture).warnings:
        print_err(warning, "warning: ")
    if not quiet:
        print_out(f"the picture is in {picture}")


def plot(paths: list[Path], picture: Path | None, **options: Any) -> None:
    """Draw result files. The default file name includes the options that choose the view.

    So a special view does not replace the picture of the file's default figure.
    """
    from quasi2d_cli.plots.drawing import file_labels
    from quasi2d_cli.plots.views import View

    view, opened = View.of(**options), [_open(path) for path in paths]
    labels = file_labels(paths)
    files = "_vs_".join(labels[:2]) + (f"_and_{len(paths) - 2}" if len(paths) > 2 else "")
    stem = "_".join(map(str, [files, *view.choices])).replace("/", "_")
    default = paths[0].with_name(stem + (".gif" if view.kind == ANIMATION else ".png"))
    try:
        _draw(dict(zip(labels, opened, strict=True)), view, picture or default, quiet=False)
    except SpecError as error:
        raise error if len(paths) > 1 else SpecError(f"{paths[0]}: {error}") from None
