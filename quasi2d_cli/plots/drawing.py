"""Drawing result files as a figure, and saving the figure."""

import io
import logging
import textwrap
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.figure import Figure

from quasi2d_cli.errors import FileError, Quasi2dWarning, SpecError
from quasi2d_cli.plots.animation import write_animation
from quasi2d_cli.plots.axes import label_log_ticks
from quasi2d_cli.plots.comparing import compare
from quasi2d_cli.plots.layout import draw_panels, fit_row_heights
from quasi2d_cli.plots.selection import pick_table
from quasi2d_cli.plots.style import SETTINGS, escape, missing_letters
from quasi2d_cli.plots.views import View, plan_figure
from quasi2d_cli.results import Status
from quasi2d_cli.spec.picture_kinds import ANIMATION
from quasi2d_cli.store.disk import write_whole
from quasi2d_cli.store.tables import Results
from quasi2d_cli.wording import option

FORMATS = ("png", "pdf", "svg")
_TITLE_LETTERS_AN_INCH = 10.4
# This is for a screen. A saved picture has the finer `savefig.dpi`.
_NOTEBOOK_DPI = 100


@contextmanager
def _styled() -> Iterator[list[str]]:
    """Apply our style whatever the user's matplotlibrc says, and collect our own warnings.

    The list that is yielded is filled when the block ends.
    """
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    messages: list[str] = []
    with (
        matplotlib.style.context(["default", SETTINGS]),
        warnings.catch_warnings(record=True) as log,
    ):
        warnings.simplefilter("always", UserWarning)
        yield messages
    ours = [str(w.message) for w in log if w.category is Quasi2dWarning]
    messages += dict.fromkeys(ours + missing_letters(str(w.message) for w in log))


class _StyledFigure(Figure):
    """A figure that is always saved in our style, and that a notebook shows without pyplot."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with _styled() as messages:
            super().savefig(*arguments, **options)
        for message in messages:
            warnings.warn(message, Quasi2dWarning, stacklevel=2)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=_NOTEBOOK_DPI)
        return picture.getvalue()


class Drawn(NamedTuple):
    figure: Figure
    warnings: list[str]


def compose(files: Mapping[str, Results], view: View) -> Figure:
    """Return the figure for these files. Their labels are shown if there are several."""
    first, *others = files.values()
    plan = compare(files, view) if others else plan_figure(first, view)
    figure, title = _StyledFigure(layout="constrained"), plan.title
    draw_panels(figure, plan)
    label_log_ticks(figure)
    if pending := sum(results.count(Status.PENDING) for results in files.values()):
        size = sum(results.size for results in files.values())
        title = f"{title} (unfinished: {size - pending:,} of {size:,} points)".strip()
    if title:
        lines = textwrap.wrap(title, round(_TITLE_LETTERS_AN_INCH * figure.get_figwidth()))
        figure.suptitle("\n".join(map(escape, lines)))
    fit_row_heights(figure)
    return figure


def _animate(files: Mapping[str, Results], view: View, stream: io.BytesIO) -> Figure:
    if len(files) > 1:
        raise SpecError("an animation is of one file; give just that")
    results, panel = plan_figure(next(iter(files.values())), view).panels[0]
    table = pick_table(results, panel.study)
    return write_animation(table, panel, escape(view.title or ""), stream)


def draw(files: Mapping[str, Results], view: View, path: Path | None) -> Drawn:
    """Draw result files, and return the figure with any warnings.

    Args:
        files: The contents of each file, by its label.
        view: The user's options.
        path: Where to save the figure, or None. Its suffix sets the format.

    Raises:
        SpecError: The view does not suit the files, or the suffix is not supported.
        FileError: The picture cannot be written.
    """
    suffix = path.suffix.lower().removeprefix(".") if path else ""
    allowed = ("gif",) if view.kind == ANIMATION else FORMATS
    if view.kind == ANIMATION and not path:
        remedy = f"give {option('output')} a file name that ends in .gif"
        raise SpecError(f"an animation is saved, not shown; {remedy}")
    if path and suffix not in allowed:
        endings = " or ".join(f".{end}" for end in allowed)
        raise SpecError(f"{path}: end the picture's name with {endings}")
    picture = io.BytesIO()
    with _styled() as messages:
        figure = _animate(files, view, picture) if suffix == "gif" else compose(files, view)
        if suffix in FORMATS:
            figure.savefig(picture, format=suffix)
    if path:
        _write(path, picture)
    return Drawn(figure, messages)


def _write(path: Path, picture: io.BytesIO) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, picture.getbuffer())
    except OSError as error:
        remedy = f"choose another place with {option('output')}"
        raise FileError(f"{path}: cannot be written ({error.strerror}); {remedy}") from None


def file_labels(paths: list[Path]) -> list[str]:
    """Return the files' stems, with as many of their folders as are needed to tell them apart."""
    stems = [path.with_name(Path(path.name.removesuffix(".partial")).stem) for path in paths]
    for named in (stems, paths):
        whole = [path.absolute().parts for path in named]
        for depth in range(1, max(map(len, whole)) + 1):
            labels = ["/".join(parts[-depth:]) for parts in whole]
            if len(set(labels)) == len(labels):
                return labels
    raise SpecError("a file is given twice; keep one")
