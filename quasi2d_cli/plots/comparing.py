"""Several files in one picture: curves of one key share a panel; the rest stand side by side."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots import curves
from quasi2d_cli.plots.registry import picture_for
from quasi2d_cli.plots.selection import pick_study, pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import COLOURS
from quasi2d_cli.plots.views import Sheet, View, choose_sheet, columns_for
from quasi2d_cli.spec.figure import STYLES, Layer, Panel
from quasi2d_cli.spec.figure_check import MOST_PANELS
from quasi2d_cli.store.tables import Results, Table

#: Each may need a panel of its own.
MOST_FILES = MOST_PANELS


def _is_graph(table: Table, panel: Panel) -> bool:
    return picture_for(table, panel) is curves.PICTURE


class _Place:
    """A panel of the file `label`, and the other files' curves that have joined it."""

    def __init__(self, label: str, results: Results, panel: Panel) -> None:
        self._results, self._panel, self._labels = results, panel, [label]
        self._table = pick_table(results, panel.study)

    def join(self, label: str, results: Results, panel: Panel, number: int) -> bool:
        """Draw the other panel's study here, if it belongs. `number` is its file's, from 0."""
        table = pick_table(results, panel.study)
        # Where a file has several studies, each is compared with its namesake.
        is_counterpart = (
            pick_study(results, panel.study) == pick_study(self._results, self._panel.study)
            or len(results.tables) == 1
        )
        is_level = not table.dims and panel.kind == "auto"
        if label in self._labels or not is_counterpart or not _is_graph(self._table, self._panel):
            return False
        if not (is_level or _is_graph(table, panel)) or not (
            axes := self._common_axes(table, is_level)
        ):
            return False
        has_family = sum(size > 1 for size in self._table.shape) > 1
        style = STYLES[(number if has_family else number // len(COLOURS)) % len(STYLES)]
        if self._panel.style != "line" and not has_family:
            style = self._panel.style
        name = f"/{number}/{len(self._results.tables)}"
        self._results = replace(self._results, tables=self._results.tables | {name: table})
        layer = Layer(study=name, label=label, style="dotted" if is_level else style)
        self._panel = self._panel.model_copy(
            update={**axes, "label": self._labels[0], "overlays": [*self._panel.overlays, layer]}
        )
        self._labels.append(label)
        return True

    def _common_axes(self, other: Table, is_level: bool) -> dict[str, str] | None:
        """An x and a y that both have: this panel's, or else the other's usual ones."""
        own, panel = self._table, self._panel
        xs = [panel.x] if panel.x else [pick_x(own, None), *other.swept]
        ys = [panel.y] if panel.y else [pick_y(own, None), pick_y(other, None), own.columns[0]]
        x = pick_x(own, xs[0]) if is_level else _first_shared(pick_x, xs, own, other)
        y = _first_shared(pick_y, ys, own, other)
        if not (x and y) or not (is_level or own.describe(x).units == other.describe(x).units):
            return None
        return {"x": x, "y": y}

    def finished(self) -> tuple[Results, Panel]:
        """A panel that no other file has joined is titled with its own."""
        if len(self._labels) > 1:
            return self._results, self._panel
        title = ": ".join(filter(None, [self._labels[0], self._panel.title]))
        return self._results, self._panel.model_copy(update={"title": title})


def _first_shared(
    pick: Callable[[Table, str], str], names: Sequence[str], one: Table, other: Table
) -> str | None:
    for name in names:
        with suppress(SpecError):
            pick(other, name)
            return pick(one, name)
    return None


def compare(files: Mapping[str, Results], view: View) -> Sheet:
    """`files` are by their labels. The first that has curves sets the style."""
    if len(files) > MOST_FILES:
        raise SpecError(f"one picture takes up to {MOST_FILES} files; draw fewer")
    sheets = {}
    for label, results in files.items():
        try:
            sheets[label] = choose_sheet(results, view)
            for _, panel in sheets[label].panels:
                pick_y(pick_table(results, panel.study), panel.y)
        except SpecError as error:
            raise SpecError(f"{label}: {error}") from None
    first = next(iter(sheets.values()))
    # Lone points come last, so that they can be level lines among curves.
    order = sorted(sheets, key=lambda label: not any(t.dims for t in files[label].tables.values()))
    places: list[_Place] = []
    for number, label in enumerate(order):
        earlier, joined = list(places), set()
        for results, panel in sheets[label].panels:
            if [place for place in earlier if place.join(label, results, panel, number)]:
                joined.add(panel.study)
            elif panel.study not in joined or not _is_graph(
                pick_table(results, panel.study), panel
            ):
                places.append(_Place(label, results, panel))
    if len(places) > MOST_PANELS:
        raise SpecError(f"these need over {MOST_PANELS} panels; choose a --study, or fewer files")
    is_as_first = len(places) == len(first.panels)
    columns = first.columns if is_as_first else columns_for(len(places))
    return Sheet([place.finished() for place in places], columns, first.title)
