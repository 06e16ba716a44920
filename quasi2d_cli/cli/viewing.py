"""What `show` and `plot` do."""

import io
import sys
from pathlib import Path
from typing import Any

from quasi2d_cli.cli import report
from quasi2d_cli.cli.terminal import say
from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots.selection import pick_study
from quasi2d_cli.store import export
from quasi2d_cli.store.output import open_results
from quasi2d_cli.store.tables import Results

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


def draw(results: Results, picture: Path, *, quiet: bool = False, **view: Any) -> None:
    from quasi2d_cli.plots.drawing import save_plot
    from quasi2d_cli.plots.views import View

    save_plot(results, View(**view), picture)
    if not quiet:
        say(f"the picture is in {picture}")


def plot(path: Path, picture: Path | None, **view: Any) -> None:
    """A view other than the file's own figure gets its own name, so that it does not replace it."""
    results = _open(path)
    parts = [
        view[key] for key in ("study", "kind", "y", "x", "point") if view[key] not in (None, "auto")
    ]
    stem = "_".join(
        [
            Path(path.name.removesuffix(".partial")).stem,
            *(str(part).replace("/", "_") for part in parts),
        ]
    )
    default = path.with_name(stem + (".gif" if view["kind"] == "animation" else ".png"))
    try:
        draw(results, picture or default, **view)
    except SpecError as error:
        raise SpecError(f"{path}: {error}") from None
