"""Several files in one picture: curves of one key share a panel; the rest stand side by side."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots import curves
from quasi2d_cli.plots.registry import picture_for
from quasi2d_cli.plots.selection import pick_study, pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import COLOURS, result_name
from quasi2d_cli.plots.views import Sheet, View, choose_sheet, columns_for
from quasi2d_cli.spec.figure import MOST_PANELS, STYLES, Layer, Panel
from quasi2d_cli.store.tables import Results, Table

#: Each may need a panel of its own.
MOST_FILES = MOST_PANELS


class _Part(NamedTuple):
    """A panel as one file would have it alone. `number` is the file's, from 0."""

    label: str
    number: int
    results: Results
    panel: Panel

    @property
    def study(self) -> str:
        return pick_study(self.results, self.panel.study)

    @property
    def table(self) -> Table:
        return self.results.tables[self.study]

    @property
    def is_graph(self) -> bool:
        return picture_for(self.table, self.panel) is curves.PICTURE

    @property
    def keys(self) -> int:
        """How many axes of the study have several values."""
        return sum(size > 1 for size in self.table.shape)

    @property
    def is_level(self) -> bool:
        return not self.table.dims and self.panel.kind == "auto"


def _first_shared(
    pick: Callable[[Table, str], str], names: Sequence[str], one: Table, other: Table
) -> str | None:
    for name in names:
        with suppress(SpecError):
            pick(other, name)
            return pick(one, name)
    return None


class _Place:
    """One file's panel, and the other files whose curves have joined it."""

    def __init__(self, host: _Part) -> None:
        self._host, self._panel, self._parts = host, host.panel, [host]

    def join(self, guest: _Part) -> bool:
        """Draw the guest's study here if it belongs. Of several studies, only a namesake does."""
        host = self._host
        belongs = (
            all(part.number != guest.number for part in self._parts)
            and (guest.study == host.study or len(guest.results.tables) == 1)
            and host.is_graph
            and (guest.is_level or guest.is_graph)
            # Dashes tell the files apart, so they are not there for a third key.
            and (guest.is_level or max(host.keys, guest.keys) < 3)
        )
        if not belongs or not (axes := self._common_axes(guest)):
            return False
        self._panel = self._panel.model_copy(update=axes)
        self._parts.append(guest)
        return True

    def _common_axes(self, guest: _Part) -> dict[str, str] | None:
        """An x and a y that both have: this panel's, or else the guest's usual ones."""
        own, other, panel = self._host.table, guest.table, self._panel
        xs = [panel.x] if panel.x else [pick_x(own, None), *other.swept]
        ys = [panel.y] if panel.y else [pick_y(own, None), pick_y(other, None), own.columns[0]]
        x = pick_x(own, xs[0]) if guest.is_level else _first_shared(pick_x, xs, own, other)
        y = _first_shared(pick_y, ys, own, other)
        if x and y and (guest.is_level or own.describe(x).units == other.describe(x).units):
            return {"x": x, "y": y}
        return None

    def _layers(self, part: _Part) -> Iterator[tuple[Table, Layer]]:
        """The panel's layers, as far as this file has them, with the file's name and style."""
        panel = self._panel
        has_family = self._host.keys > 1
        turn = part.number if has_family else part.number // len(COLOURS)
        has_others = any(layer.y not in (None, panel.y) for layer in panel.overlays)
        # A namesake study is drawn as the host's is. Any other keeps its own words and style.
        is_namesake = part.study == self._host.study
        first = panel if is_namesake else part.panel.model_copy(update={"y": panel.y})
        for layer in (first, *(o for o in panel.overlays if is_namesake or o.study is None)):
            study = part.study if layer is first or layer.study is None else layer.study
            table, y = part.results.tables.get(study), layer.y or panel.y or ""
            if table is None or not _first_shared(pick_y, [y], table, table):
                continue
            own = layer.label or (result_name(y) if has_others else "" if layer is first else study)
            changes = {"y": y, "label": ": ".join(filter(None, [part.label, own]))}
            if part.is_level or turn:
                changes["style"] = "dotted" if part.is_level else STYLES[turn % len(STYLES)]
            if part is not self._host and not has_family:
                changes["colour"] = "auto"
            yield table, layer.model_copy(update=changes)

    def finished(self) -> tuple[Results, Panel]:
        """A panel that no other file has joined is titled with its own."""
        host = self._host
        if len(self._parts) == 1:
            title = ": ".join(filter(None, [host.label, host.panel.title]))
            return host.results, host.panel.model_copy(update={"title": title})
        (_, first), *others = (layer for part in self._parts for layer in self._layers(part))
        # No study's own name has a slash.
        tables = {f"/{number}": table for number, (table, _) in enumerate(others)}
        overlays = [
            layer.model_copy(update={"study": name})
            for name, (_, layer) in zip(tables, others, strict=True)
        ]
        assert isinstance(first, Panel)
        results = replace(host.results, tables=host.results.tables | tables)
        return results, first.model_copy(update={"overlays": overlays})


def _sheet(label: str, results: Results, view: View) -> Sheet:
    try:
        sheet = choose_sheet(results, view)
        for own, panel in sheet.panels:
            pick_y(pick_table(own, panel.study), view.y)
    except SpecError as error:
        raise SpecError(f"{label}: {error}") from None
    return sheet


def compare(files: Mapping[str, Results], view: View) -> Sheet:
    """`files` are by their labels. The first that has curves sets the style."""
    if len(files) > MOST_FILES:
        raise SpecError(f"one picture takes up to {MOST_FILES} files; draw fewer")
    sheets = {label: _sheet(label, results, view) for label, results in files.items()}
    # Lone points come last, so that they can be level lines among curves.
    order = sorted(files, key=lambda label: not any(t.dims for t in files[label].tables.values()))
    places: list[_Place] = []
    for number, label in enumerate(order):
        earlier, joined = list(places), set()
        for part in (_Part(label, number, *own) for own in sheets[label].panels):
            if [place for place in earlier if place.join(part)]:
                joined.add(part.study)
            elif part.study not in joined or not part.is_graph:
                places.append(_Place(part))
    if len(places) > MOST_PANELS:
        raise SpecError(f"these need over {MOST_PANELS} panels; choose a --study, or fewer files")
    first = next(iter(sheets.values()))
    columns = first.columns if len(places) == len(first.panels) else columns_for(len(places))
    return Sheet([place.finished() for place in places], columns, first.title)
