"""Which panels to draw: the spec's figure, or a sensible one for what the file holds."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from quasi2d_cli.plots.selection import pick_study, pick_x
from quasi2d_cli.spec.figure import Figure
from quasi2d_cli.store.tables import Results, Table
from quasi2d_cli.text.yaml_reader import read_yaml

_MOST_CURVES = 8
_MOST_PANELS = 6


@dataclass(frozen=True)
class View:
    """What the command line asks for."""

    x: str | None = None
    y: str | None = None
    study: str | None = None
    kind: str = "auto"
    point: int | None = None


def natural_kind(table: Table, x: str | None) -> str:
    """For one point, "values" lists its results."""
    if not table.dims and "flow_x" in table.variables:
        return "flow"
    if not table.dims:
        # A towed disk's shape says nothing, unless it is made of blobs.
        is_telling = "speed" in table.variables or "blob_x" in table.variables
        return "shapes" if is_telling and "shape_x" in table.variables else "values"
    long = [
        table.coordinates[dim].values
        for dim in table.dims
        if table.coordinates[dim].values.size > 1
    ]
    fills_a_map = len(long) == 2 and all(
        values.size > _MOST_CURVES and values.dtype.kind not in "OU" and np.isfinite(values).all()
        for values in long
    )
    return "heatmap" if fills_a_map and pick_x(table, x) in table.coordinates else "curves"


def studies_for(results: Results, view: View) -> list[str]:
    """The named study, or those that have what the view needs."""
    if view.study:
        return [pick_study(results, view.study)]
    needed = {"shapes": "shape_x", "animation": "shape_x", "flow": "flow_x"}.get(view.kind)

    def suits(table: Table) -> bool:
        names = [*table.variables, *table.coordinates]
        is_graph = bool(view.x or view.y or view.kind in ("curves", "heatmap"))
        return all(name in names for name in (needed, view.x, view.y) if name) and bool(
            table.dims or not is_graph
        )

    return [name for name, table in results.tables.items() if suits(table)] or [
        next(iter(results.tables))
    ]


def choose_figure(results: Results, view: View) -> tuple[Figure, str]:
    """The figure and its title."""
    spec = read_yaml(results.attributes["resolved_spec"], "the stored spec", []) or {}
    title = spec.get("title", "")
    if view == View() and "optimization" in results.attributes:
        return Figure.model_validate({"panels": _trial_panels(results)}), title
    if view == View() and "figure" in spec:
        return Figure.model_validate(spec["figure"]), title
    panels: list[dict[str, Any]] = []
    for study in studies_for(results, view):
        table = results.tables[study]
        panel = {"study": study, "title": study, "x": view.x, "y": view.y, "kind": view.kind}
        if table.dims == ("trial",):
            panel["style"] = "circles"
        is_picture = view.kind in ("shapes", "flow")
        points = (
            range(min(table.size, _MOST_PANELS))
            if is_picture and view.point is None
            else [view.point or 0]
        )
        panels += [{k: v for k, v in panel.items() if v} | {"point": point} for point in points]
    return Figure.model_validate(
        {"columns": 2 if len(panels) < 5 else 3, "panels": panels[:24]}
    ), title


def _trial_panels(results: Results) -> list[dict[str, Any]]:
    goal = json.loads(results.attributes["optimization"])
    shared = {
        "study": "trials",
        "y": goal.get("maximize") or goal["minimize"],
        "style": "circles",
        "label": "points tried",
    }
    best = {"study": "", "style": "dotted", "colour": "black", "label": "best"}
    return [
        shared | {"x": key, "xscale": span["scale"], "overlays": [best]}
        for key, span in goal["vary"].items()
    ]
