"""Several files in one figure. Curves against the same key share a panel, and others do not."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

from quasi2d_cli.errors import SpecError
from quasi2d_cli.plots import curves
from quasi2d_cli.plots.registry import picture_for
from quasi2d_cli.plots.selection import pick_study, pick_table, pick_x, pick_y
from quasi2d_cli.plots.style import COLOURS, result_name
from quasi2d_cli.plots.views import FigurePlan, View, columns_for, plan_figure
from quasi2d_cli.spec.figure import MOST_PANELS, STYLES, Layer, Panel
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.wording import option

#: Each file may need a panel of its own.
MOST_FILES = MOST_PANELS


class _FilePanel(NamedTuple):
    """A panel as it would be drawn for one file alone. `number` counts the files from 0."""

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
    def swept_axes(self) -> int:
        """The number of the study's axes that have several values."""
        return sum(size > 1 for size in self.table.shape)

    @property
    def is_single_point(self) -> bool:
        """Whether this is one point, which can be drawn as a level line among curves."""
        return not self.table.dims and self.panel.kind == "auto"


def _first_shared(
    pick: Callable[[Table, str], str], names: Sequence[str], one: Table, other: Table
) -> str | None:
    """Return the first of `names` that `pick` finds in both tables, or None."""
    for name in names:
        with suppress(SpecError):
            pick(other, name)
            return pick(one, name)
    return None


class _SharedPanel:
    """One file's panel (the base), with the curves of other files added to it."""

    def __init__(self, base: _FilePanel) -> None:
        self._base, self._panel, self._parts = base, base.panel, [base]

    def join(self, added: _FilePanel) -> bool:
        """Add another file's panel to this one if they are compatible, and return True if so.

        If that file has several studies, only the one with the same name as the base's is added.
        """
        base = self._base
        belongs = (
            all(part.number != added.number for part in self._parts)
            and (added.study == base.study or len(added.results.tables) == 1)
            and base.is_graph
            and (added.is_single_point or added.is_graph)
            # Dashes tell the files apart, so none are left for a third key.
            and (added.is_single_point or max(base.swept_axes, added.swept_axes) < 3)
        )
        if not belongs or not (axes := self._common_axes(added)):
            return False
        self._panel = self._panel.model_copy(update=axes)
        self._parts.append(added)
        return True

    def _common_axes(self, added: _FilePanel) -> dict[str, str] | None:
        """Return an x and a y that both files have: the base's, or else the other's defaults."""
        own, other, panel = self._base.table, added.table, self._panel
        xs = [panel.x] if panel.x else [pick_x(own, None), *other.swept]
        ys = [panel.y] if panel.y else [pick_y(own, None), pick_y(other, None), own.columns[0]]
        x = pick_x(own, xs[0]) if added.is_single_point else _first_shared(pick_x, xs, own, other)
        y = _first_shared(pick_y, ys, own, other)
        if x and y and (added.is_single_point or own.describe(x).units == other.describe(x).units):
            return {"x": x, "y": y}
        return None

    def _layers(self, part: _FilePanel) -> Iterator[tuple[Table, Layer]]:
        """Yield those of the panel's layers that this file has, with the file's label and style."""
        panel = self._panel
        has_many_curves = self._base.swept_axes > 1
        turn = part.number if has_many_curves else part.number // len(COLOURS)
        has_others = any(layer.y not in (None, panel.y) for layer in panel.overlays)
        # A study of the same name is drawn as the base's is. Any other keeps its label and style.
        is_same_study = part.study == self._base.study
        first = panel if is_same_study else part.panel.model_copy(update={"y": panel.y})
        for layer in (first, *(o for o in panel.overlays if is_same_study or o.study is None)):
            study = part.study if layer is first or layer.study is None else layer.study
            table, y = part.results.tables.get(study), layer.y or panel.y or ""
            if table is None or not _first_shared(pick_y, [y], table, table):
                continue
            own = layer.label or (result_name(y) if has_others else "" if layer is first else study)
            changes = {"y": y, "label": ": ".join(filter(None, [part.label, own]))}
            if part.is_single_point or turn:
                changes["style"] = "dotted" if part.is_single_point else STYLES[turn % len(STYLES)]
            if part is not self._base and not has_many_curves:
                changes["colour"] = "auto"
            yield table, layer.model_copy(update=changes)

    def finished(self) -> tuple[Results, Panel]:
        """Return the merged results and panel. An unshared panel has its file's label as title."""
        base = self._base
        if len(self._parts) == 1:
            title = ": ".join(filter(None, [base.label, base.panel.title]))
            return base.results, base.panel.model_copy(update={"title": title})
        (_, first), *others = (layer for part in self._parts for layer in self._layers(part))
        # No study's own name has a slash.
        tables = {f"/{number}": table for number, (table, _) in enumerate(others)}
        overlays = [
            layer.model_copy(update={"study": name})
            for name, (_, layer) in zip(tables, others, strict=True)
        ]
        assert isinstance(first, Panel)
        results = replace(base.results, tables=base.results.tables | tables)
        return results, first.model_copy(update={"overlays": overlays})


def _plan_for(label: str, results: Results, view: View) -> FigurePlan:
    try:
        plan = plan_figure(results, view)
        for own, panel in plan.panels:
            pick_y(pick_table(own, panel.study), view.y)
    except SpecError as error:
        raise SpecError(f"{label}: {error}") from None
    return plan


def compare(files: Mapping[str, Results], view: View) -> FigurePlan:
    """Return the plan of one figure for several files, which are given by their labels.

    The first file that has curves sets the style.
    """
    if len(files) > MOST_FILES:
        raise SpecError(f"one picture takes up to {MOST_FILES} files; draw fewer")
    plans = {label: _plan_for(label, results, view) for label, results in files.items()}
    # Lone points come last, so that they can be level lines among curves.
    order = sorted(files, key=lambda label: not any(t.dims for t in files[label].tables.values()))
    panels: list[_SharedPanel] = []
    for number, label in enumerate(order):
        earlier, joined = list(panels), set()
        for part in (_FilePanel(label, number, *own) for own in plans[label].panels):
            if [shared for shared in earlier if shared.join(part)]:
                joined.add(part.study)
            elif part.study not in joined or not part.is_graph:
                panels.append(_SharedPanel(part))
    if len(panels) > MOST_PANELS:
        remedy = f"choose a {option('study')}, or fewer files"
        raise SpecError(f"these need over {MOST_PANELS} panels; {remedy}")
    first = next(iter(plans.values()))
    columns = first.columns if len(panels) == len(first.panels) else columns_for(len(panels))
    return FigurePlan([shared.finished() for shared in panels], columns, first.title)
